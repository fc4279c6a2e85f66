import type { CodecName } from "../codecs.ts";

/**
 * Turns one packet at a time into interleaved float stereo. Those that RTP uses (all but Vorbis and FLAC) allocate
 * nothing once they are built.
 * Each method writes to `out` from stereo frame `at`, needs room there for `maxFrames`, and returns the frames written.
 */
export interface Decoder {
  /** These three describe the last packet decoded, and may change with any packet. */
  readonly codec: CodecName;
  readonly rateHz: number;
  /** Before the mix to stereo. */
  readonly channels: number;
  /** Where the codec's own header states a bitrate. */
  readonly nominalKbps?: number | undefined;
  readonly maxFrames: number;
  /** Decodes the packet from `start` to `end`. A corrupt one gives 0 frames, or the codec's own concealment. */
  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number;
  /** Makes up audio for one lost packet of about `frames`. Absent where the codec has no way of its own. */
  conceal?(frames: number, out: Float32Array, at: number): number;
  /** Rebuilds the `frames` lost just before this packet from its redundancy. The packet is still to be decoded. */
  recover?(bytes: Uint8Array, start: number, end: number, frames: number, out: Float32Array, at: number): number;
  /** Frees the native handle. May be called twice. */
  close(): void;
}
