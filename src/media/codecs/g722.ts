import { addressOf, type Handle } from "../../../native/address.ts";
import { spandsp } from "../../../native/spandsp.ts";
import type { CodecName } from "../codecs.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, wavSpeakers } from "./stereo-mix.ts";

/** The only mode that RTP carries. A byte is two samples. */
const BITS_PER_SECOND = 64_000;
const MAX_PACKET_BYTES = 4096;

export class G722Decoder implements Decoder {
  readonly codec: CodecName = "g722";
  readonly rateHz: number = 16_000;
  readonly channels: number = 1;
  readonly maxFrames: number = MAX_PACKET_BYTES * 2;
  readonly #pcm = new Int16Array(MAX_PACKET_BYTES * 2);
  readonly #mix = new StereoMix(wavSpeakers(1));
  #state: Handle = spandsp().g722_decode_init(null, BITS_PER_SECOND, 0);

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const length = Math.min(MAX_PACKET_BYTES, end - start);
    if (length <= 0 || !this.#state) return 0;
    const frames = spandsp().g722_decode(this.#state, this.#pcm, addressOf(bytes, start, length), length);
    this.#mix.interleaved(this.#pcm, frames, 1 / 32768, out, at);
    return frames;
  }

  close(): void {
    if (this.#state) spandsp().g722_decode_free(this.#state);
    this.#state = null;
  }
}
