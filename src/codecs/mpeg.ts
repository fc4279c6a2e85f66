import { Mpg123 } from "../../native/mpg123.ts";
import { MPEG_MAX_FRAMES, mpegChannels, mpegFrameBytes, mpegHeader, mpegLayer, mpegRateHz } from "../formats/mpeg.ts";
import type { CodecName } from "./decoded.ts";
import type { Decoder } from "./decoder.ts";
import { MAX_LEVEL } from "./stereo-mix.ts";

/** A blast fills its frame, so a few samples find it. Odd, so that they come from both sides. */
const BLAST_STRIDE = 31;

/** A frame has no checksum over its audio, and a damaged gain field makes it thousands of times too loud. */
function isBlast(samples: Float32Array, start: number, end: number): boolean {
  for (let at = start; at < end; at += BLAST_STRIDE) if (!(Math.abs(samples[at] ?? 0) <= MAX_LEVEL)) return true;
  return false;
}

/** MPEG layers 1 to 3. A packet is one whole frame, header included. */
export class MpegDecoder implements Decoder {
  codec: CodecName = "mp3";
  rateHz = 0;
  channels = 0;
  readonly maxFrames: number = MPEG_MAX_FRAMES;
  readonly #native = new Mpg123();

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const length = mpegFrameBytes(bytes, start);
    if (length === 0 || start + length > end) return 0;
    const header = mpegHeader(bytes, start);
    const layer = mpegLayer(header);
    this.codec = layer === 3 ? "mp3" : layer === 2 ? "mp2" : "mp1";
    this.rateHz = mpegRateHz(header);
    this.channels = mpegChannels(header);
    const frames = this.#native.decode(bytes, start, start + length, out, at, this.maxFrames);
    if (isBlast(out, at * 2, (at + frames) * 2)) out.fill(0, at * 2, (at + frames) * 2);
    return frames;
  }

  close(): void {
    this.#native.close();
  }
}
