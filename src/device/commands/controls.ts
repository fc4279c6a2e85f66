import type { Clock } from "../../common/clock.ts";
import type { Player, Transport } from "../../player/player.ts";
import type { Settings } from "../../settings/table.ts";
import type { DeviceEvent } from "../status/event.ts";
import { type Command, CommandError, checkCommand, RELAY_COUNT } from "./command.ts";
import { changeByCommand, switched, wantedVolume } from "./command-settings.ts";
import { TONE_RATE_HZ, testTone } from "./test-tone.ts";

/** Time to find the next key, yet short enough that a stray digit does not change the channel at tomorrow's Play. */
const DIGITS_KEPT_MS = 15_000;

/** What commands act on. */
export interface ControlTarget {
  readonly clock: Clock;
  readonly player: Player;
  settings(): Settings;
  /** Applies at once, and stores later. */
  set(change: Partial<Settings>, origin: string): void;
  /** The transport or the muting has changed. */
  reconfigure(): void;
  emit(event: DeviceEvent): void;
  restoreDefaults(origin: string): void;
  reboot(): void;
}

/** The command processor, and the state that is not stored: a box that was stopped or muted plays after a power cut. */
export class Controls {
  transport: Transport = "play";
  isMuted = false;
  isStandby = false;
  typedDigits = "";
  relays: readonly boolean[] = Array.from({ length: RELAY_COUNT }, () => false);
  private sleep: { readonly dueMs: number; cancel(): void } | null = null;
  private cancelDigits = (): void => {};

  constructor(private readonly target: ControlTarget) {}

  get sleepRemainingSeconds(): number | null {
    return this.sleep && Math.ceil((this.sleep.dueMs - this.target.clock.nowMs()) / 1000);
  }

  run(commands: readonly Command[], origin: string): void {
    for (const command of commands) this.check(command);
    for (const command of commands) {
      this.runOne(command, origin);
      this.target.emit({ type: "command", command, origin });
    }
  }

  close(): void {
    this.sleep?.cancel();
    this.cancelDigits();
  }

  private check(command: Command): void {
    checkCommand(command);
    if (command.type === "message" && this.target.settings().triggered_playlist === "") {
      throw new CommandError("m (message) needs the setting triggered_playlist");
    }
    if ((command.type === "message" || command.type === "test-tone") && this.target.player.status().message !== null) {
      throw new CommandError(`${command.type} must wait until the message that is playing has ended`);
    }
  }

  private runOne(command: Command, origin: string): void {
    const { target } = this;
    const settings = target.settings();
    if (command.type === "channel-step") this.setDigits("");
    const change = changeByCommand(command, settings);
    if (change) target.set(change, origin);
    switch (command.type) {
      case "play":
        if (this.typedDigits !== "") target.set({ channel: Number(this.typedDigits) }, origin);
        this.setDigits("");
        this.setStandby(false);
        this.setTransport("play");
        target.player.retryNow();
        break;
      case "stop":
        this.setDigits("");
        this.setTransport("stop");
        break;
      case "pause":
        if (this.transport !== "stop") this.setTransport(this.transport === "play" ? "pause" : "play");
        break;
      case "next":
      case "previous":
        target.player.step(command.type === "next" ? 1 : -1);
        break;
      case "mute":
        this.setMuted(switched(command.to, this.isMuted));
        break;
      case "standby":
        this.setStandby(switched(command.to, this.isStandby));
        break;
      case "sleep":
        this.setSleep(switched(command.to, this.sleep !== null));
        break;
      case "volume":
      case "volume-step":
        if (wantedVolume(command, settings) > settings.volume) this.setMuted(false);
        break;
      case "digit":
        this.setDigits(`${this.typedDigits}${command.value}`.slice(-3));
        break;
      case "relay":
        this.relays = this.relays.map((isOn, index) =>
          index + 1 === command.relay ? switched(command.to, isOn) : isOn,
        );
        break;
      case "message":
        target.player.playMessage(command.entry);
        break;
      case "test-tone":
        target.player.playClip(testTone(), TONE_RATE_HZ);
        break;
      case "speak-address":
        // The front panel has the voice, and acts on the event.
        break;
      case "factory-defaults":
        this.relays = this.relays.map(() => false);
        this.setDigits("");
        target.restoreDefaults(origin);
        this.setMuted(false);
        this.setSleep(false);
        this.setStandby(false);
        this.setTransport("play");
        break;
      case "reboot":
        target.reboot();
        break;
    }
  }

  private setTransport(transport: Transport): void {
    if (transport === this.transport) return;
    this.transport = transport;
    this.target.reconfigure();
  }

  private setMuted(isOn: boolean): void {
    if (isOn === this.isMuted) return;
    this.isMuted = isOn;
    this.target.reconfigure();
    this.target.emit({ type: "mute", isOn });
  }

  private setStandby(isOn: boolean): void {
    if (isOn === this.isStandby) return;
    if (isOn) this.setSleep(false);
    this.isStandby = isOn;
    this.setTransport(isOn ? "stop" : "play");
    this.target.emit({ type: "standby", isOn });
  }

  private setSleep(isOn: boolean): void {
    const { clock, settings, emit } = this.target;
    const wasOn = this.sleep !== null;
    const delayMs = settings().sleep_minutes * 60_000;
    this.sleep?.cancel();
    this.sleep = isOn
      ? { dueMs: clock.nowMs() + delayMs, cancel: clock.after(delayMs, () => this.fallAsleep()) }
      : null;
    if (isOn !== wasOn) emit({ type: "sleep", isOn });
  }

  private fallAsleep(): void {
    this.setSleep(false);
    this.setStandby(true);
  }

  private setDigits(digits: string): void {
    if (digits === "" && this.typedDigits === "") return;
    this.cancelDigits();
    this.typedDigits = digits;
    if (digits !== "") this.cancelDigits = this.target.clock.after(DIGITS_KEPT_MS, () => this.setDigits(""));
    this.target.emit({ type: "digits", digits });
  }
}
