import { addressOf } from "../../../native/address.ts";
import { kernel } from "../../../native/kernel.ts";
import type { CodecName } from "../codecs.ts";
import { ForFfmpeg } from "../decoded.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, wavSpeakers } from "./stereo-mix.ts";

export interface PcmLayout {
  readonly encoding: "signed" | "unsigned" | "float" | "ulaw" | "alaw";
  /** 1 to 4 for integers, 4 or 8 for floats, 1 for µ-law and A-law. */
  readonly sampleBytes: number;
  readonly bigEndian: boolean;
  readonly rateHz: number;
  readonly channels: number;
  /** WAV's speaker mask, where it is not the usual one for this many channels. */
  readonly channelMask?: number;
}

/** More than a jumbo packet of 8-bit mono holds. */
const MAX_PACKET_FRAMES = 9216;
const MAX_CHANNELS = 32;
const WORD_SCALE = 2 ** -31;

/** G.711, tables 2a and 2b, on a 16-bit scale. */
function expandUlaw(code: number): number {
  const bits = ~code;
  const magnitude = ((((bits & 15) << 3) + 0x84) << ((bits >> 4) & 7)) - 0x84;
  return bits & 0x80 ? -magnitude : magnitude;
}

/** G.711, tables 1a and 1b, on a 16-bit scale. */
function expandAlaw(code: number): number {
  const bits = code ^ 0x55;
  const segment = (bits >> 4) & 7;
  const step = ((bits & 15) << 4) + 8;
  const magnitude = segment === 0 ? step : (step + 0x100) << (segment - 1);
  return bits & 0x80 ? magnitude : -magnitude;
}

function isPlayable({ encoding, sampleBytes, channels }: PcmLayout): boolean {
  const widths = encoding === "float" ? [4, 8] : encoding.endsWith("signed") ? [1, 2, 3, 4] : [1];
  return widths.includes(sampleBytes) && channels >= 1 && channels <= MAX_CHANNELS;
}

/**
 * Linear, float, µ-law and A-law samples. A packet is any whole number of frames up to `maxFrames`.
 * The loops index bytes directly: `u8` runs five times slower once a parser has used it to read past an end.
 */
export class PcmDecoder implements Decoder {
  readonly codec: CodecName;
  readonly rateHz: number;
  readonly channels: number;
  readonly maxFrames: number = MAX_PACKET_FRAMES;
  /** The bytes that one sample of every channel takes. */
  readonly frameBytes: number;
  readonly #layout: PcmLayout;
  readonly #mix: StereoMix;
  readonly #pcm: Float32Array;
  /** The same memory as `#pcm`, so that a float's bits need no converting. */
  readonly #words: Int32Array;
  readonly #companded: Float32Array | null = null;
  readonly #double = new DataView(new ArrayBuffer(8));

  constructor(layout: PcmLayout) {
    const { encoding, channels, sampleBytes } = layout;
    if (!isPlayable(layout))
      throw new ForFfmpeg(`${sampleBytes * 8}-bit ${encoding} PCM with ${channels} channels`, { isAudio: false });
    this.codec = encoding === "ulaw" || encoding === "alaw" ? encoding : "pcm";
    this.rateHz = layout.rateHz;
    this.channels = channels;
    this.frameBytes = sampleBytes * channels;
    this.#layout = layout;
    this.#mix = new StereoMix(wavSpeakers(channels, layout.channelMask));
    this.#pcm = new Float32Array(MAX_PACKET_FRAMES * channels);
    this.#words = new Int32Array(this.#pcm.buffer);
    if (this.codec === "pcm") return;
    const expand = encoding === "ulaw" ? expandUlaw : expandAlaw;
    this.#companded = Float32Array.from({ length: 256 }, (_, code) => expand(code) / 32768);
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const frames = Math.max(0, Math.min(MAX_PACKET_FRAMES, Math.floor((end - start) / this.frameBytes)));
    if (frames === 0) return 0;
    const count = frames * this.channels;
    const { encoding, sampleBytes } = this.#layout;
    if (this.#companded) this.#readCompanded(this.#companded, bytes, start, count);
    else if (sampleBytes === 8) this.#readDoubles(bytes, start, count);
    else this.#readWords(bytes, start, count);
    if (encoding === "signed" || encoding === "unsigned")
      this.#mix.interleaved(this.#words, frames, WORD_SCALE, out, at);
    else this.#mix.interleaved(this.#pcm, frames, 1, out, at);
    return frames;
  }

  close(): void {}

  #readCompanded(table: Float32Array, bytes: Uint8Array, start: number, count: number): void {
    for (let index = 0; index < count; index++) this.#pcm[index] = table[bytes[start + index] ?? 0] ?? 0;
  }

  #readWords(bytes: Uint8Array, start: number, count: number): void {
    const { sampleBytes, bigEndian, encoding } = this.#layout;
    const from = addressOf(bytes, start, count * sampleBytes);
    const to = addressOf(this.#words, 0, count);
    kernel.read_words(from, count, sampleBytes, bigEndian ? 1 : 0, encoding === "unsigned" ? 2 ** 31 : 0, to);
  }

  #readDoubles(bytes: Uint8Array, start: number, count: number): void {
    const view = this.#double;
    for (let index = 0, from = start; index < count; index++) {
      for (let byte = 0; byte < 8; byte++) view.setUint8(byte, bytes[from++] ?? 0);
      this.#pcm[index] = view.getFloat64(0, !this.#layout.bigEndian);
    }
  }
}
