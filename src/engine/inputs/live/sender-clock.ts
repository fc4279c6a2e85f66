import { LowerEnvelope } from "../../dsp/lower-envelope.ts";

/** A queue that was held up drains within this time. Packets still late after it show that the sender paused. */
const LIFT_TRIAL_MS = 1000;

/**
 * Measures the sender's clock against ours. A packet's transit is its arrival less its place in the audio, and the
 * line under all transits is what the network does at its best. Every receiver of a stream finds the same line.
 */
export class SenderClock {
  private readonly transits = new LowerEnvelope();
  private liftMs = 0;
  private liftedAtMs = 0;

  constructor(public allowanceMs: number) {}

  reset(): void {
    this.transits.reset();
    this.liftMs = 0;
  }

  /** The transit of a packet that meets no queue. */
  floorMs(nowMs: number): number {
    return this.liftMs + this.transits.line(nowMs);
  }

  /** `isOverdue`: its turn has passed, so the audio starts afresh from it unless a punctual one follows. */
  observe(arrivalMs: number, transitMs: number, isOverdue: boolean): void {
    const excessMs = this.transits.isEmpty ? 0 : transitMs - this.transits.line(arrivalMs);
    if (isOverdue && excessMs > this.liftMs + this.allowanceMs) {
      this.liftMs = excessMs;
      this.liftedAtMs = arrivalMs;
    }
    this.liftMs = excessMs < this.allowanceMs / 2 ? 0 : Math.min(this.liftMs, excessMs);
    if (this.liftMs > 0) {
      if (arrivalMs - this.liftedAtMs < LIFT_TRIAL_MS) return;
      this.transits.shift(this.liftMs);
      this.liftMs = 0;
    }
    this.transits.observe(arrivalMs, transitMs);
  }
}
