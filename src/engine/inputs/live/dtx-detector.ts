import type { SilenceDetector } from "../../dsp/silence-detector.ts";

/** A shorter gap is bridged by concealment anyway, and may be a sender's hiccup. */
export const MIN_SENDER_PAUSE_MS = 150;
/** A sender that stalled once should not be waited for ever after. */
const REMEMBER_MS = 600_000;

/** Detects discontinuous transmission: where a sender sends nothing in its pauses, a lack of packets need not be a failure. */
export class DtxDetector {
  private pausedMs = -Infinity;
  /** Most senders pause only once their input is silent. If such a one stops in mid-sound, it has failed. */
  private pausedInSoundMs = -Infinity;

  constructor(private readonly silence: SilenceDetector) {}

  reset(): void {
    this.pausedMs = this.pausedInSoundMs = -Infinity;
  }

  /** The sender paused after the last audio that was decoded. */
  note(nowMs: number): void {
    this.pausedMs = nowMs;
    if (this.silence.silentMs === 0) this.pausedInSoundMs = nowMs;
  }

  /** Whether it might pause after the last audio that was decoded, or before audio that is `isAhead` of its turn. */
  allowsPause(nowMs: number, isAhead: boolean): boolean {
    return nowMs - (this.silence.silentMs === 0 && !isAhead ? this.pausedInSoundMs : this.pausedMs) < REMEMBER_MS;
  }
}
