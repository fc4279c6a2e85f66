import { Libflac } from "../../../native/flac.ts";
import type { CodecName } from "../codecs.ts";
import { STREAM_INFO_BYTES } from "../containers/flac/flac-header.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, wavSpeakers } from "./stereo-mix.ts";

const MAX_BLOCK_FRAMES = 65_536;
/** "fLaC", and the header of a STREAMINFO block that is also the last. */
const OPENING = [0x66, 0x4c, 0x61, 0x43, 0x80, 0, 0, STREAM_INFO_BYTES];

/** A packet is one frame. */
export class FlacDecoder implements Decoder {
  readonly codec: CodecName = "flac";
  rateHz = 0;
  channels = 0;
  readonly maxFrames: number = MAX_BLOCK_FRAMES;
  readonly #native = new Libflac();
  readonly #opening: Uint8Array | null;
  #mix = new StereoMix([]);

  /** Frames of the usual rates and widths describe themselves, so a stream joined mid-way needs no STREAMINFO. */
  constructor(streamInfo: Uint8Array | null) {
    this.#opening = streamInfo?.length === STREAM_INFO_BYTES ? Uint8Array.of(...OPENING, ...streamInfo) : null;
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const audio = this.#native.decode(this.#opening, bytes, start, end);
    if (!audio) return 0;
    if (audio.channels !== this.channels) this.#mix = new StereoMix(wavSpeakers(audio.channels));
    this.rateHz = audio.rateHz;
    this.channels = audio.channels;
    this.#mix.planar(audio.planes, audio.frames, 2 ** (1 - audio.bits), out, at);
    return audio.frames;
  }

  close(): void {
    this.#native.close();
  }
}
