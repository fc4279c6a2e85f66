import { bigEndian, u8 } from "../bytes.ts";
import type { CodecName } from "../codecs.ts";
import { unsupported } from "../decoded.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, wavSpeakers } from "./stereo-mix.ts";

const HEADER_BYTES = 4;
/** 65,535 bytes of 16-bit stereo. */
const MAX_PACKET_FRAMES = 13_107;
/** AES3's validity, user, status and frame bits follow each sample. */
const FLAG_BITS = 4;
/** By pairs of channels. Of eight, the last two are a ready-made mix. */
const MIXES = [2, 4, 6, 8].map((channels) => new StereoMix(wavSpeakers(channels, channels === 8 ? 0x3f : 0)));
/** The two words that open a burst of data (SMPTE 337) in 16, 20 and 24 bits, at the top of 32. */
const BURST_OPENERS = new Map([
  [0xf872_0000 | 0, 0x4e1f_0000],
  [0x6f87_2000, 0x54e1_f000],
  [0x96f8_7200 | 0, 0xa54e_1f00 | 0],
]);
const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit);
  return reversed;
});

/** The length of the packet that starts here, header included. */
export function s302mPacketBytes(bytes: Uint8Array): number {
  return HEADER_BYTES + bigEndian(bytes, 0, 2);
}

/** SMPTE 302M: AES3's samples as they go down the wire, lowest bit first. A packet is one PES payload. */
export class S302mDecoder implements Decoder {
  readonly codec: CodecName = "pcm";
  readonly rateHz: number = 48_000;
  channels = 2;
  readonly maxFrames: number = MAX_PACKET_FRAMES;
  readonly #words = new Int32Array(MAX_PACKET_FRAMES * 2);

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const mix = MIXES[u8(bytes, start + 2) >> 6];
    const bits = 16 + 4 * ((u8(bytes, start + 3) >> 4) & 3);
    const bodyBytes = bigEndian(bytes, start, 2);
    if (!mix || bits > 24 || start + HEADER_BYTES + bodyBytes !== end) return 0;
    const frames = (bodyBytes * 8) / (bits + FLAG_BITS) / mix.channels;
    if (!Number.isInteger(frames)) return 0;
    this.channels = mix.channels;
    const words = this.#words;
    const count = frames * mix.channels;
    for (let index = 0, bit = 0; index < count; index++, bit += bits + FLAG_BITS) {
      const from = start + HEADER_BYTES + (bit >> 3);
      let word = 0;
      for (let byte = 0; byte < 4; byte++) word |= (REVERSED[bytes[from + byte] ?? 0] ?? 0) << (8 * byte);
      words[index] = (word >>> (bit & 7)) << (32 - bits);
    }
    for (let index = 0; index < count; index += 2) {
      // Audio spells the two words by chance, but a burst has silence before it.
      const followsSilence = index < mix.channels || words[index - mix.channels] === 0;
      if (followsSilence && words[index] !== 0 && BURST_OPENERS.get(words[index] ?? 0) === words[index + 1])
        throw unsupported("Dolby E or other data in place of PCM");
    }
    mix.interleaved(words, frames, 2 ** -31, out, at);
    return frames;
  }

  close(): void {}
}
