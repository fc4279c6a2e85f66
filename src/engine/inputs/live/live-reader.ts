import { Resampler } from "../../dsp/resampler.ts";
import type { Block } from "../input.ts";
import { CONCEAL_MS, Concealer, fadeOut } from "./concealer.ts";
import { PcmQueue } from "./pcm-queue.ts";

/** A gap is concealed in steps this long, so that audio which ends it is taken up at once. */
const GAP_STEP_MS = 1;
/** After this long there is no gap to end, only a new start, and small steps would be a waste. */
const GONE_MS = 1000;
/** Audio goes from the queue to the resampler in pieces of this size. */
const PIECE_FRAMES = 1024;
/** What was sounding at another rate is faded out over this many of the card's frames. */
const TAIL_FRAMES = 256;
/** The share of concealed audio is a mean over about this time. */
const LOSS_WINDOW_MS = 5000;

/** Reads a queue at the card's pace, by the place of each frame: what is missing is concealed, what is overdue dropped. */
export class LiveReader {
  readonly queue: PcmQueue = new PcmQueue();
  rateHz = 0;
  /** The next frame to be read, whether the queue holds it or not. */
  readFrame = 0;
  /** Since the last real frame. */
  dryMs: number = CONCEAL_MS;
  concealedShare = 0;
  /** Audio that came too late for its turn. */
  overdueFrames = 0;
  isOnAir = false;
  /** A gap is taken for the sender's pause or a message's end: it is not a loss, and is faded into quickly. */
  isGapMeant = false;
  private readonly concealer = new Concealer();
  private readonly piece = new Float32Array(PIECE_FRAMES * 2);
  private readonly tail = new Float32Array(TAIL_FRAMES * 2);
  private tailAt = TAIL_FRAMES;
  private resampler: Resampler | null = null;

  /** `fillGap` is asked for whatever there is before a frame, when the queue is empty. */
  constructor(private readonly fillGap: (untilFrame: number) => void) {}

  /** The place of the next frame to be heard, to a fraction. */
  get position(): number {
    return this.readFrame - (this.isOnAir ? (this.resampler?.pendingFrames ?? 0) : 0);
  }

  /** Moving the position would not be heard. */
  get isSilent(): boolean {
    return !this.isOnAir || this.concealer.isSilent;
  }

  begin(rateHz: number, capacityMs: number): void {
    if (rateHz !== this.rateHz) this.keepTail();
    this.rateHz = rateHz;
    this.queue.reset(Math.ceil((capacityMs * rateHz) / 1000));
    this.concealer.interrupt();
    this.readFrame = 0;
  }

  /** Drops what the queue holds: the next audio belongs at this frame. */
  restartAt(frame: number): void {
    if (frame === this.queue.endFrame) return;
    this.queue.restartAt(frame);
    this.concealer.interrupt();
  }

  moveTo(frame: number): void {
    if (frame === this.readFrame) return;
    this.concealer.interrupt();
    this.readFrame = frame;
  }

  render(out: Float32Array, block: Block, speedPpm: number): void {
    if (this.rateHz === 0) {
      out.fill(0, 0, block.frames * 2);
      return;
    }
    const resampler = this.resamplerFor(block.rateHz);
    resampler.steer(speedPpm);
    this.readInto(resampler, resampler.framesNeeded(block.frames));
    resampler.pull(out, block.frames);
    for (let index = 0; this.tailAt < TAIL_FRAMES && index < block.frames * 2; index += 2, this.tailAt++) {
      const gain = fadeOut(this.tailAt / TAIL_FRAMES);
      out[index] = (out[index] ?? 0) + gain * (this.tail[this.tailAt * 2] ?? 0);
      out[index + 1] = (out[index + 1] ?? 0) + gain * (this.tail[this.tailAt * 2 + 1] ?? 0);
    }
  }

  idle(block: Block): void {
    this.isOnAir = false;
    this.tailAt = TAIL_FRAMES;
    for (let left = Math.round((block.frames * this.rateHz) / block.rateHz); left > 0; ) left -= this.step(left);
  }

  private readInto(resampler: Resampler, frames: number): void {
    for (let left = frames; left > 0; ) {
      const count = this.step(left);
      resampler.push(this.piece, 0, count);
      left -= count;
    }
  }

  /** Moves on by some frames that are all real or all concealed, and on air leaves them in `piece`. */
  private step(wantedFrames: number): number {
    const { queue, piece, concealer } = this;
    const gapStepFrames = Math.ceil((GAP_STEP_MS * this.rateHz) / 1000);
    this.dropOverdue();
    if (queue.frames === 0) this.fillGap(this.readFrame + gapStepFrames);
    this.dropOverdue();
    const isReal = queue.frames > 0 && queue.startFrame === this.readFrame;
    const isGone = !this.isOnAir && this.dryMs > GONE_MS;
    const gapFrames = queue.frames > 0 ? queue.startFrame - this.readFrame : isGone ? wantedFrames : gapStepFrames;
    const frames = Math.min(wantedFrames, PIECE_FRAMES, isReal ? queue.frames : gapFrames);
    if (!this.isOnAir) queue.dropBefore(this.readFrame + frames);
    else if (isReal) {
      queue.take(piece, 0, frames);
      concealer.pass(piece, 0, frames);
    } else concealer.conceal(piece, 0, frames, this.isGapMeant);
    this.readFrame += frames;
    this.account(isReal, (frames * 1000) / this.rateHz);
    return frames;
  }

  private dropOverdue(): void {
    const frames = this.queue.dropBefore(this.readFrame);
    // Off air it is kept on time by small jumps, which are not the network's doing.
    if (this.isOnAir || this.dryMs > 0) this.overdueFrames += frames;
  }

  private account(isReal: boolean, elapsedMs: number): void {
    this.dryMs = isReal ? 0 : this.dryMs + elapsedMs;
    const isConcealed = !isReal && !this.isGapMeant && this.dryMs < CONCEAL_MS;
    this.concealedShare += ((Number(isConcealed) - this.concealedShare) * elapsedMs) / LOSS_WINDOW_MS;
  }

  private resamplerFor(outputRateHz: number): Resampler {
    if (this.resampler?.inputRateHz !== this.rateHz || this.resampler.outputRateHz !== outputRateHz) {
      this.resampler = new Resampler(this.rateHz, outputRateHz);
      this.isOnAir = false;
    }
    if (!this.isOnAir) {
      this.resampler.reset();
      this.concealer.reset(this.rateHz);
    }
    this.isOnAir = true;
    return this.resampler;
  }

  private keepTail(): void {
    const resampler = this.resampler;
    if (resampler !== null && !this.isSilent) {
      for (let left = resampler.framesNeeded(TAIL_FRAMES); left > 0; left -= PIECE_FRAMES) {
        this.concealer.conceal(this.piece, 0, Math.min(left, PIECE_FRAMES));
        resampler.push(this.piece, 0, Math.min(left, PIECE_FRAMES));
      }
      resampler.pull(this.tail, TAIL_FRAMES);
      this.tailAt = 0;
    }
    this.isOnAir = false;
  }
}
