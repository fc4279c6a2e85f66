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
  readonly underruns: number;
  measure(nowMs: number): void;
  /** Up to `bufferFrames` may be written before a `flush` hands them to the card. */
  write(stereo: Float32Array, frames: number): void;
  flush(): void;
  close(): void;
}
