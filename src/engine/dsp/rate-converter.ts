import { MAX_BLOCK_FRAMES } from "../inputs/input.ts";
import { Resampler } from "./resampler.ts";

/** Brings stereo of any rate, which may change from call to call, to one fixed rate. */
export class RateConverter {
  private resampler: Resampler | null = null;
  private block: Float32Array | null = null;

  /** `emit` must use its samples at once: they are overwritten after it returns. */
  constructor(
    readonly outputRateHz: number,
    private readonly emit: (stereo: Float32Array) => void,
  ) {}

  convert(stereo: Float32Array, rateHz: number): void {
    if (rateHz !== this.resampler?.inputRateHz) this.flush();
    if (rateHz === this.outputRateHz) {
      this.emit(stereo);
      return;
    }
    this.resampler ??= new Resampler(rateHz, this.outputRateHz);
    for (let frame = 0; frame < stereo.length / 2; ) {
      const frames = Math.min(this.resampler.roomFrames, stereo.length / 2 - frame);
      this.resampler.push(stereo, frame, frames);
      frame += frames;
      this.drain(this.resampler, this.resampler.framesAvailable());
    }
  }

  /** Emits the last few frames, which the filter holds back. */
  flush(): void {
    const resampler = this.resampler;
    if (resampler === null) return;
    this.resampler = null;
    const frames = Math.max(0, Math.round((resampler.pendingFrames * this.outputRateHz) / resampler.inputRateHz));
    resampler.pushSilence(resampler.framesNeeded(frames));
    this.drain(resampler, frames);
  }

  private drain(resampler: Resampler, frames: number): void {
    this.block ??= new Float32Array(MAX_BLOCK_FRAMES * 2);
    for (let left = frames; left > 0; left -= MAX_BLOCK_FRAMES) {
      const count = Math.min(left, MAX_BLOCK_FRAMES);
      resampler.pull(this.block, count);
      this.emit(this.block.subarray(0, count * 2));
    }
  }
}
