/** Where the finished audio goes. Its methods never block, and throw a Fault once the card is gone. */
export interface AudioOutput {
  readonly rateHz: number;
  readonly sampleFormat: string;
  readonly bufferFrames: number;
  /** The card may report its position only this often. */
  readonly periodFrames: number;
  /** As of the last `measure`: written and not yet taken by the card. */
  readonly queuedFrames: number;
  /** As of the last `measure`: how long a frame written now takes to be heard. */
  readonly delayFrames: number;
  /** As of the last `measure`: how long before it those two were true, by the driver's timestamp. 0 without one. */
  readonly reportAgeMs: number;
  readonly underruns: number;
  measure(nowMs: number): void;
  /** Up to `bufferFrames` may be written before a `flush` hands them to the card. */
  write(stereo: Float32Array, frames: number): void;
  flush(): void;
  close(): void;
}

/** Takes audio at the pace of a card and drops it, so that everything else runs as usual without one. */
export class SilentOutput implements AudioOutput {
  readonly sampleFormat = "none";
  readonly bufferFrames = 16_384;
  readonly periodFrames = 1;
  readonly reportAgeMs = 0;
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
