import type { Clock } from "../../common/clock.ts";
import type { Player, Transport } from "../../player/player.ts";
import type { Settings } from "../../settings/table.ts";
import type { Overlay } from "./overlay.ts";

export const RELAY_COUNT = 16;
/** Time to find the next key, yet short enough that a stray digit does not change the channel at tomorrow's Play. */
const DIGITS_KEPT_MS = 15_000;

export type ControlEvent =
  | { readonly type: "standby" | "sleep" | "mute"; readonly isOn: boolean }
  /** Channel digits are being typed. Empty once they are taken or dropped. */
  | { readonly type: "digits"; readonly digits: string };

/** What commands act on. */
export interface ControlTarget {
  readonly clock: Clock;
  readonly player: Player;
  /** With the volume that is heard, which may be the schedule's. */
  settings(): Settings;
  /** Applies at once, and stores later. */
  set(change: Partial<Settings>, origin: string): void;
  /** The transport or the muting has changed. */
  reconfigure(): void;
  emit(event: ControlEvent): void;
  restoreDefaults(origin: string): void;
  reboot(): void;
}

/** The state that commands set and that is not stored: a box that was stopped or muted plays after a power cut. */
export class Controls {
  transport: Transport = "play";
  isMuted = false;
  isStandby = false;
  overlay: Overlay = {};
  typedDigits = "";
  relays: readonly boolean[] = Array.from({ length: RELAY_COUNT }, () => false);
  private sleep: { readonly dueMs: number; cancel(): void } | null = null;
  private cancelDigits = (): void => {};

  constructor(readonly target: ControlTarget) {}

  get sleepRemainingSeconds(): number | null {
    return this.sleep && Math.ceil((this.sleep.dueMs - this.target.clock.nowMs()) / 1000);
  }

  close(): void {
    this.sleep?.cancel();
    this.cancelDigits();
  }

  play(): void {
    this.setDigits("");
    this.setStandby(false);
    this.setTransport("play");
  }

  setTransport(transport: Transport): void {
    if (transport === this.transport) return;
    this.transport = transport;
    this.target.reconfigure();
  }

  setMuted(isOn: boolean): void {
    if (isOn === this.isMuted) return;
    this.isMuted = isOn;
    this.target.reconfigure();
    this.target.emit({ type: "mute", isOn });
  }

  setStandby(isOn: boolean): void {
    if (isOn === this.isStandby) return;
    if (isOn) this.setSleep(false);
    this.isStandby = isOn;
    this.setTransport(isOn ? "stop" : "play");
    this.target.emit({ type: "standby", isOn });
  }

  setSleep(isOn: boolean): void {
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

  setDigits(digits: string): void {
    if (digits === "" && this.typedDigits === "") return;
    this.cancelDigits();
    this.typedDigits = digits;
    if (digits !== "") this.cancelDigits = this.target.clock.after(DIGITS_KEPT_MS, () => this.setDigits(""));
    this.target.emit({ type: "digits", digits });
  }
}
