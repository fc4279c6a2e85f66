import type { Clock } from "../common/clock.ts";
import { messageOf } from "../common/fault.ts";
import { hostIdentity } from "../common/host-identity.ts";
import type { Player, PlayerConfig, PlayerEvent } from "../player/player.ts";
import { NETWORK_SETTINGS } from "../settings/network.ts";
import { SETTING_NAMES, type SettingName, type Settings } from "../settings/table.ts";
import { URL_NAMES } from "../settings/urls.ts";
import type { Access } from "./access.ts";
import { AccessControl } from "./access-control.ts";
import { buildStatus } from "./build-status.ts";
import type { Command } from "./command.ts";
import { Controls } from "./controls.ts";
import type { Device, Host, StateFiles } from "./device.ts";
import type { DeviceEvent, LogEntry, Severity } from "./event.ts";
import { EventLog } from "./event-log.ts";
import type { Feature, Route } from "./feature.ts";
import { FeatureSlot } from "./feature-slot.ts";
import { type History, HistoryRecorder } from "./history.ts";
import type { Passwords } from "./password.ts";
import type { SettingsStore } from "./settings-store.ts";
import type { FeatureStatus, NetworkStatus, Status } from "./status.ts";

/** Time for the answer to get out, and for the display to say so. */
const REBOOT_DELAY_MS = 500;
/** The addresses come from several files, too slow to read for each of hundreds of polls a second. */
const NETWORK_KEPT_MS = 2_000;

export function playerConfig(store: SettingsStore, controls: Pick<Controls, "transport" | "isMuted">): PlayerConfig {
  const { current: settings, lastKnownTimeMs } = store;
  const { transport, isMuted } = controls;
  return { urls: URL_NAMES.map((name) => settings[name]), settings, transport, isMuted, lastKnownTimeMs };
}

export interface ApplianceParts {
  readonly clock: Clock;
  readonly files: StateFiles;
  readonly passwords: Passwords;
  readonly store: SettingsStore;
  readonly player: Player;
  onLog(entry: LogEntry): void;
  restartProgram(): void;
}

/** Joins the settings, the commands, the player and the features into one Device. */
export class Appliance implements Device {
  readonly clock: Clock;
  readonly access: Access;
  readonly files: StateFiles;
  readonly audio: Player;
  private readonly controls: Controls;
  private readonly recorder: HistoryRecorder;
  private readonly eventLog = new EventLog();
  private readonly listeners = new Set<(event: DeviceEvent) => void>();
  private readonly slots: FeatureSlot[] = [];
  private readonly startMs: number;
  private applied: Settings;
  private lastError: Status["lastError"] = null;
  private storeStatus: FeatureStatus | null = null;
  private network: { readonly status: NetworkStatus; readonly readAtMs: number } | null = null;
  private cancelReboot: (() => void) | null = null;

  constructor(private readonly parts: ApplianceParts) {
    const { clock, store, player, passwords } = parts;
    this.clock = clock;
    this.files = parts.files;
    this.audio = player;
    this.startMs = clock.nowMs();
    this.applied = store.current;
    this.access = new AccessControl({
      clock,
      passwords,
      settings: this.settings,
      warn: (text) => this.note("warning", text),
    });
    this.recorder = new HistoryRecorder(clock, () => player.status());
    this.controls = new Controls({
      clock,
      player,
      settings: this.settings,
      emit: this.emit,
      set: (change, origin) => {
        store.setLazily(change);
        this.apply(origin, true);
      },
      reconfigure: () => player.configure(playerConfig(store, this.controls)),
      restoreDefaults: (origin) => {
        void store.reset();
        this.apply(origin, false);
      },
      reboot: () => this.rebootSoon(),
    });
    player.subscribe((event) => this.onPlayerEvent(event));
  }

  get host(): Host {
    const refuse = (what: string) => () =>
      Promise.reject(new Error(`${what} is not available outside the Steadycast image`));
    const fallback: Host = {
      reboot: async () => this.parts.restartProgram(),
      applyNetwork: refuse("setting the machine's address"),
      installFirmware: refuse("a firmware update"),
    };
    return Object.assign(fallback, ...this.slots.map((slot) => slot.run?.host));
  }

  readonly settings = (): Settings => this.parts.store.current;

  readonly status = (): Status =>
    buildStatus(this.audio.status(), this.settings(), this.controls, {
      lastError: this.lastError,
      canUpdateFirmware: this.slots.some((slot) => slot.run?.host.installFirmware),
      uptimeSeconds: this.uptimeSeconds(),
      network: this.networkStatus(),
      features: [this.storeStatus, ...this.slots.map((slot) => slot.status)].filter((line) => line !== null),
      sections: Object.assign({}, ...this.slots.map((slot) => slot.run?.sections)),
    });

  readonly subscribe = (listener: (event: DeviceEvent) => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  readonly emit = (event: DeviceEvent): void => {
    this.record(event);
    for (const listener of [...this.listeners]) {
      try {
        listener(event);
      } catch (error) {
        this.record({ type: "notice", severity: "error", text: `internal error: ${messageOf(error)}` });
      }
    }
  };

  readonly log = (): LogEntry[] => this.eventLog.entries();

  readonly history = (): History => this.recorder.read();

  readonly run = (commands: readonly Command[], origin: string): void => this.controls.run(commands, origin);

  readonly changeSettings = async (change: Partial<Settings>, origin: string): Promise<void> => {
    const news = (await import("./check-change.ts")).checkChange(change, this.settings());
    if (Object.keys(news).length === 0) return;
    await this.parts.store.set(await this.parts.passwords.hashed(news));
    this.apply(origin, false);
  };

  /** Resolves once each of them that is turned on has started or failed. */
  async addFeatures(features: readonly Feature[]): Promise<void> {
    const slots = features.map((feature) => new FeatureSlot(feature, this, this.emit));
    this.slots.push(...slots);
    for (const slot of slots) slot.follow(this.settings());
    await Promise.all(slots.map((slot) => slot.started));
  }

  /** The overrides whose place a change has taken. */
  outrankedOverrides(): SettingName[] {
    return this.parts.store.outranked;
  }

  /** Those of the features that are running. */
  routes(): Route[] {
    return this.slots.flatMap((slot) => slot.run?.routes ?? []);
  }

  setStoreProblem(problem: string | null): void {
    if (problem !== null && problem !== this.storeStatus?.detail) this.note("error", problem);
    this.storeStatus = problem === null ? null : { name: "Settings", state: "failed", detail: problem };
  }

  async close(): Promise<void> {
    this.cancelReboot?.();
    await Promise.all(this.slots.splice(0).map((slot) => slot.stop()));
    await Promise.all([this.parts.store.close(), this.audio.close()]);
    this.controls.close();
    this.recorder.close();
  }

  private apply(origin: string, isByCommand: boolean): void {
    const settings = this.settings();
    const names = SETTING_NAMES.filter((name) => settings[name] !== this.applied[name]);
    if (names.length === 0) return;
    this.applied = settings;
    this.network = null;
    this.audio.configure(playerConfig(this.parts.store, this.controls));
    for (const slot of this.slots) slot.follow(settings);
    this.emit({ type: "settings", names, origin, isByCommand });
    if (names.some((name) => name in NETWORK_SETTINGS)) {
      this.host.applyNetwork(settings).catch((error) => this.note("warning", messageOf(error)));
    }
  }

  private onPlayerEvent(event: PlayerEvent): void {
    const fault = event.type === "source-failed" || event.type === "output" ? event.fault : null;
    if (fault) this.lastError = { code: fault.code, message: fault.message, uptimeSeconds: this.uptimeSeconds() };
    if (event.type === "on-air") this.recorder.sample();
    this.emit(event);
  }

  private rebootSoon(): void {
    this.cancelReboot ??= this.clock.after(REBOOT_DELAY_MS, async () => {
      await this.parts.store.flush();
      await this.host.reboot().catch((error) => this.note("error", `the reboot failed: ${messageOf(error)}`));
      this.cancelReboot = null;
    });
  }

  private networkStatus(): NetworkStatus {
    const nowMs = this.clock.nowMs();
    if (this.network === null || nowMs - this.network.readAtMs > NETWORK_KEPT_MS) {
      const { interfaceName: _, ...status } = hostIdentity(this.settings());
      this.network = { status, readAtMs: nowMs };
    }
    return this.network.status;
  }

  private uptimeSeconds(): number {
    return Math.floor((this.clock.nowMs() - this.startMs) / 1000);
  }

  private note(severity: Severity, text: string): void {
    this.emit({ type: "notice", severity, text });
  }

  private record(event: DeviceEvent): void {
    const entry = this.eventLog.add(event, this.settings());
    if (entry) this.parts.onLog(entry);
  }
}
