import { Mpg123 } from "../../../native/mpg123.ts";
import type { CodecName } from "../codecs.ts";
import {
  MPEG_HEADER_BYTES,
  MPEG_MAX_FRAMES,
  mpegChannels,
  mpegFrameBytes,
  mpegHeader,
  mpegLayer,
  mpegRateHz,
} from "../containers/mpeg-header.ts";
import type { Decoder } from "./decoder.ts";
import { silenceBlast } from "./stereo-mix.ts";

/** MPEG layers 1 to 3. A packet is one whole frame, header included. */
export class MpegDecoder implements Decoder {
  codec: CodecName = "mp3";
  rateHz = 0;
  channels = 0;
  readonly maxFrames: number = MPEG_MAX_FRAMES;
  readonly #native: Mpg123;
  readonly #isFreeFormat: boolean;

  /** A free-format stream needs the length of its unpadded frames, and packets of exactly a frame's length. */
  constructor(freeFrameBytes: number | null = null) {
    this.#isFreeFormat = freeFrameBytes !== null;
    this.#native = new Mpg123(freeFrameBytes === null ? null : freeFrameBytes - MPEG_HEADER_BYTES);
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const length = this.#isFreeFormat ? end - start : mpegFrameBytes(bytes, start);
    if (length === 0 || start + length > end) return 0;
    const header = mpegHeader(bytes, start);
    const layer = mpegLayer(header);
    this.codec = layer === 3 ? "mp3" : layer === 2 ? "mp2" : "mp1";
    this.rateHz = mpegRateHz(header);
    this.channels = mpegChannels(header);
    const frames = this.#native.decode(bytes, start, start + length, out, at, this.maxFrames);
    silenceBlast(out, at, frames);
    return frames;
  }

  close(): void {
    this.#native.close();
  }
}
