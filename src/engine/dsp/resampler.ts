import { kernel } from "../../../native/kernel.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { MAX_BLOCK_FRAMES } from "../inputs/input.ts";

/** Flat to 0.43 of the lower rate: 19 kHz at 44.1. Going down in rate takes more, in proportion. */
const TAPS = 48;
/** The kernel works on this many taps at once. */
const LANES = 8;
/** Far beyond any clock error; it bounds the input that one block can need. */
const MAX_SPEED = 1.05;

/** A card and a feed have two rates between them, so a few are all that a box meets. */
const KEPT_FILTERS = 4;

const filters = new RecentMap<number, Float32Array>(KEPT_FILTERS);

/** A filter takes milliseconds to design, which the audio thread may not have at the start of a message. */
function filterFor(taps: number, narrowing: number): Float32Array {
  const kept = filters.get(narrowing);
  if (kept) return kept;
  const filter = new Float32Array(kernel.filter_length(taps));
  kernel.design_filter(filter, taps, 1 / narrowing);
  filters.set(narrowing, filter);
  return filter;
}

/** Converts stereo from one rate to another, at a speed that may be steered between blocks. */
export class Resampler {
  private readonly taps: number;
  private readonly filter: Float32Array;
  private readonly left: Float32Array;
  private readonly right: Float32Array;
  private step: number;
  private heldFrames = 0;
  /** Where the filter starts for the next output frame. */
  private position = 0;

  constructor(
    readonly inputRateHz: number,
    readonly outputRateHz: number,
  ) {
    this.step = inputRateHz / outputRateHz;
    const narrowing = Math.max(1, this.step);
    this.taps = Math.ceil((TAPS * narrowing) / LANES) * LANES;
    this.filter = filterFor(this.taps, narrowing);
    const capacityFrames = Math.ceil(MAX_BLOCK_FRAMES * narrowing * MAX_SPEED) + 2 * this.taps;
    this.left = new Float32Array(capacityFrames);
    this.right = new Float32Array(capacityFrames);
    this.reset();
  }

  /** Forgets what was pushed. The next output frame is then the next input frame, with no delay added. */
  reset(): void {
    this.heldFrames = this.taps / 2 - 1;
    this.position = 0;
    this.left.fill(0, 0, this.heldFrames);
    this.right.fill(0, 0, this.heldFrames);
  }

  /** Positive uses up input faster than its nominal rate. */
  steer(speedPpm: number): void {
    const speed = Math.min(MAX_SPEED, Math.max(1 / MAX_SPEED, 1 + (speedPpm || 0) / 1e6));
    this.step = (this.inputRateHz / this.outputRateHz) * speed;
  }

  /** Input that was pushed and lies ahead of the next output frame, to a fraction of a frame. */
  get pendingFrames(): number {
    return this.heldFrames - (this.position + this.taps / 2 - 1);
  }

  get roomFrames(): number {
    return this.left.length - this.heldFrames;
  }

  /** How many more input frames must be pushed before this many can be pulled. */
  framesNeeded(outputFrames: number): number {
    // One frame spare, since the kernel may round a position the other way.
    return Math.max(0, Math.floor(this.position + (outputFrames - 1) * this.step) + this.taps + 1 - this.heldFrames);
  }

  /** How many output frames can be pulled now. */
  framesAvailable(): number {
    return Math.max(0, Math.floor((this.heldFrames - this.taps - 1 - this.position) / this.step));
  }

  push(stereo: Float32Array, fromFrame: number, frames: number): void {
    if (!(frames >= 0 && fromFrame >= 0 && frames <= this.roomFrames && (fromFrame + frames) * 2 <= stereo.length)) {
      throw new RangeError(`the resampler cannot take ${frames} frames from frame ${fromFrame}`);
    }
    if (frames === 0) return;
    kernel.split_channels(stereo, fromFrame, frames, this.left, this.right, this.heldFrames);
    this.heldFrames += frames;
  }

  pushSilence(frames: number): void {
    const end = Math.min(this.left.length, this.heldFrames + frames);
    this.left.fill(0, this.heldFrames, end);
    this.right.fill(0, this.heldFrames, end);
    this.heldFrames = end;
  }

  pull(out: Float32Array, frames: number): void {
    if (frames === 0) return;
    if (!(frames > 0 && frames * 2 <= out.length) || this.framesNeeded(frames) > 0) {
      throw new RangeError(`the resampler cannot give ${frames} frames`);
    }
    kernel.resample(this.filter, this.taps, this.left, this.right, this.position, this.step, out, frames);
    const end = this.position + frames * this.step;
    const usedFrames = Math.floor(end);
    this.position = end - usedFrames;
    this.left.copyWithin(0, usedFrames, this.heldFrames);
    this.right.copyWithin(0, usedFrames, this.heldFrames);
    this.heldFrames -= usedFrames;
  }
}
