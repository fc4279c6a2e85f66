import { Libvorbis } from "../../../native/vorbis.ts";
import type { CodecName } from "../codecs.ts";
import { unsupported } from "../decoded.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, vorbisSpeakers } from "./stereo-mix.ts";

/** Half of the longest block. */
const MAX_PACKET_FRAMES = 4096;

export class VorbisDecoder implements Decoder {
  readonly codec: CodecName = "vorbis";
  readonly rateHz: number;
  readonly channels: number;
  readonly nominalKbps: number | undefined;
  readonly maxFrames: number = MAX_PACKET_FRAMES;
  readonly #native: Libvorbis;
  readonly #mix: StereoMix;
  readonly #planes: Float32Array;

  /** Takes the first and the third header packet. */
  constructor(identification: Uint8Array, setup: Uint8Array) {
    this.#native = new Libvorbis(identification, setup);
    if (!this.#native.isOpen) throw unsupported("Vorbis with damaged headers");
    this.rateHz = this.#native.info("rate");
    this.channels = this.#native.info("channels");
    this.nominalKbps = Math.max(0, Math.round(this.#native.info("nominalBitrate") / 1000)) || undefined;
    this.#mix = new StereoMix(vorbisSpeakers(this.channels));
    this.#planes = new Float32Array(MAX_PACKET_FRAMES * this.channels);
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const frames = end > start ? this.#native.decode(bytes, start, end, this.#planes) : 0;
    this.#mix.planar(this.#planes, frames, 1, out, at);
    return frames;
  }

  close(): void {
    this.#native.close();
  }
}
