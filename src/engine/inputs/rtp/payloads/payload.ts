import type { Decoder } from "../../../../media/codecs/decoder.ts";

/** Takes the codec's own frames, in order. */
export interface FrameSink {
  /** The first `spoiltFrames` of its audio lean on something that was lost. Returns how many frames it decoded to. */
  decode(decoder: Decoder, bytes: Uint8Array, start: number, end: number, spoiltFrames: number): number;
}

/** Finds a codec's frames in the payloads of one stream. */
export interface PayloadReader {
  /** Null until the stream has shown what it holds. */
  readonly decoder: Decoder | null;
  /** How much audio the unfinished frame that it holds stands for, where packets cut frames anywhere. */
  readonly pendingFrames: number;
  /**
   * `followsLoss`: packets are missing before this one. `isFragment`: it has the last one's timestamp.
   * Throws a Fault if no decoder can be made.
   */
  read(bytes: Uint8Array, start: number, end: number, followsLoss: boolean, isFragment: boolean): void;
  close(): void;
}

/** After a loss: AAC's blocks overlap, and its decoder holds back more than one. */
const AAC_SPOILT_BLOCKS = 2;

export function aacSpoiltFrames(decoder: Decoder): number {
  return AAC_SPOILT_BLOCKS * (decoder.codec === "aac" ? 1024 : 2048);
}

/** Appends without allocating, which `set` with a `subarray` would. Returns the new length. */
export function appendBytes(target: Uint8Array, length: number, bytes: Uint8Array, start: number, end: number): number {
  const count = Math.min(end - start, target.length - length);
  for (let index = 0; index < count; index++) target[length + index] = bytes[start + index] ?? 0;
  return length + count;
}
