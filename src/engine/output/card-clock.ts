import { LowerEnvelope, MIN_SLOPE_SPAN_MS } from "../dsp/lower-envelope.ts";
import type { AudioOutput } from "./audio-output.ts";

/** Further than this and a period from the other readings, the card has lost audio. USB has up to 18 ms in flight. */
const MAX_SURPRISE_MS = 25;
/** The rougher the readings, the longer it takes to tell drift from luck. */
const SLOPE_SPAN_PER_SPREAD = 150;
/** A driver that works out its delay between steps changes it against its position by more than this many frames. */
const INTERPOLATED_FRAMES = 8;
const SHARE_PER_READING = 1 / 8;
/** Readings that are only late spread over a period, and a USB frame at most. */
const OVERSHOOT_MS = 1.5;
/** Below this spread a card counts as exact, unless its period is so long that even wakes could hide its steps. */
const EXACT_MS = 0.5;
const LONG_PERIOD_MS = 5;

/**
 * Tells when audio will be heard, from a driver's rough reports. Each report says when frame 0 must have sounded.
 * - A position that moves in steps makes that too late, and right just after a step: the earliest reports are true.
 * - `snd-usb-audio` on a Pi 3's `dwc2` takes microframes for milliseconds, so between steps its delay falls eight
 *   times too fast: there the latest reports are true.
 *
 * A mean would move with the phase of the wakes, and lie half a step from the truth. It does not allocate.
 */
export class CardClock {
  /** When the next frame that is written will be heard. */
  presentationMs = 0;
  /** Between the earliest and the latest reports. */
  spreadMs = 0;
  overshoots = false;
  /** Wakes must be uneven by this much, so that some fall just after a step. */
  ditherMs = 0;
  private readonly earliest = new LowerEnvelope();
  /** Of the negated reports. */
  private readonly latest = new LowerEnvelope();
  private writtenMs = 0;
  private underruns = 0;
  private addedFrames = 0;
  private interpolatedShare = 0;

  constructor(private readonly output: AudioOutput) {}

  /** The output was measured between these two times. */
  read(beforeMs: number, afterMs: number): void {
    const { output, earliest, latest } = this;
    const periodMs = this.toMs(output.periodFrames);
    const offsetMs = this.toMs(output.delayFrames) - output.reportAgeMs - this.writtenMs;
    const isIdle = output.queuedFrames === 0 && output.delayFrames === 0;
    const surpriseMs = Math.max(
      earliest.line(afterMs) - afterMs - offsetMs,
      beforeMs + offsetMs + latest.line(afterMs),
    );
    if (isIdle || output.underruns !== this.underruns || surpriseMs > MAX_SURPRISE_MS + periodMs) {
      // A card takes a moment to start, in which it reports nothing of use.
      earliest.reset(true);
      latest.reset(true);
    }
    this.underruns = output.underruns;
    this.presentationMs = afterMs;
    if (isIdle) return;
    // Each takes the time that errs on its harmless side, should the thread have been held up.
    earliest.observe(afterMs, afterMs + offsetMs);
    latest.observe(afterMs, -(beforeMs + offsetMs));
    this.judgeDriver(afterMs, periodMs);
    this.presentationMs = this.writtenMs + (this.overshoots ? -latest.line(afterMs) : earliest.line(afterMs));
  }

  advance(frames: number): void {
    this.writtenMs += this.toMs(frames);
    this.presentationMs += this.toMs(frames);
  }

  private judgeDriver(nowMs: number, periodMs: number): void {
    const { output, earliest, latest } = this;
    const addedFrames = output.delayFrames - output.queuedFrames;
    const isInterpolated = Math.abs(addedFrames - this.addedFrames) > INTERPOLATED_FRAMES;
    this.addedFrames = addedFrames;
    this.interpolatedShare += (Number(isInterpolated) - this.interpolatedShare) * SHARE_PER_READING;
    this.spreadMs = Math.max(0, -latest.line(nowMs) - earliest.line(nowMs));
    this.overshoots ||= this.interpolatedShare > 0.25 && this.spreadMs > periodMs + OVERSHOOT_MS;
    this.ditherMs = periodMs > LONG_PERIOD_MS || this.spreadMs > EXACT_MS ? periodMs : 0;
    earliest.minSlopeSpanMs = latest.minSlopeSpanMs = MIN_SLOPE_SPAN_MS + this.spreadMs * SLOPE_SPAN_PER_SPREAD;
  }

  private toMs(frames: number): number {
    return (frames * 1000) / this.output.rateHz;
  }
}
