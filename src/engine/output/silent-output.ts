import type { AudioOutput } from "./audio-output.ts";

/** Takes audio at the pace of a card and drops it, so that everything else runs as usual without one. */
export class SilentOutput implements AudioOutput {
  readonly sampleFormat = "none";
  readonly bufferFrames = 16_384;
  readonly periodFrames = 1;
  readonly underruns = 0;
  queuedFrames = 0;
  private measuredMs = 0;

  constructor(readonly rateHz: number = 48_000) {}

  get delayFrames(): number {
    return this.queuedFrames;
  }

  measure(nowMs: number): void {
    this.queuedFrames = Math.max(0, this.queuedFrames - ((nowMs - this.measuredMs) * this.rateHz) / 1000);
    this.measuredMs = nowMs;
  }

  write(_stereo: Float32Array, frames: number): void {
    this.queuedFrames += frames;
  }

  flush(): void {}

  close(): void {}
}
