import { MAX_BLOCK_FRAMES } from "../input.ts";
import type { SampleFormat } from "./pcm-device.ts";

const BYTES_PER_SAMPLE: Readonly<Record<SampleFormat, number>> = { S16_LE: 2, S24_3LE: 3, S24_LE: 4, S32_LE: 4 };
const FULL_SCALE_16 = 2 ** 15;
const FULL_SCALE_24 = 2 ** 23;

/** Turns stereo floats into a card's integers. Further channels stay silent, and a mono card gets the mean. */
export class SamplePacker {
  readonly bytes: Uint8Array;
  private readonly shorts: Int16Array;
  private readonly words: Int32Array;
  private readonly arranged: Float32Array;
  private noise = 1;

  constructor(
    private readonly format: SampleFormat,
    private readonly channels: number,
  ) {
    const memory = new ArrayBuffer(MAX_BLOCK_FRAMES * channels * BYTES_PER_SAMPLE[format]);
    this.bytes = new Uint8Array(memory);
    this.shorts = new Int16Array(memory);
    this.words = new Int32Array(memory);
    this.arranged = new Float32Array(channels === 2 ? 0 : MAX_BLOCK_FRAMES * channels);
  }

  pack(stereo: Float32Array, frames: number): void {
    const samples = this.channels === 2 ? stereo : this.arrange(stereo, frames);
    if (this.format === "S16_LE") this.packDithered(samples, frames * this.channels);
    else this.packWide(samples, frames * this.channels);
  }

  private arrange(stereo: Float32Array, frames: number): Float32Array {
    const { arranged, channels } = this;
    for (let frame = 0; frame < frames; frame++) {
      const left = stereo[2 * frame] as number;
      const right = stereo[2 * frame + 1] as number;
      arranged[frame * channels] = channels === 1 ? (left + right) / 2 : left;
      if (channels > 1) arranged[frame * channels + 1] = right;
    }
    return arranged;
  }

  /** Triangular dither, from the two halves of one xorshift word. Digital silence stays silent. */
  private packDithered(samples: Float32Array, count: number): void {
    const shorts = this.shorts;
    let noise = this.noise;
    for (let index = 0; index < count; index++) {
      const sample = samples[index] as number;
      noise ^= noise << 13;
      noise ^= noise >>> 17;
      noise ^= noise << 5;
      const dither = ((noise & 0xffff) - (noise >>> 16)) / 0x1_0000;
      const value = sample === 0 ? 0 : Math.floor(sample * FULL_SCALE_16 + dither + 0.5);
      shorts[index] = Math.max(-FULL_SCALE_16, Math.min(FULL_SCALE_16 - 1, value));
    }
    this.noise = noise;
  }

  /** A float holds 24 bits, so there are none to drop. */
  private packWide(samples: Float32Array, count: number): void {
    const { bytes, words } = this;
    const isPacked = this.format === "S24_3LE";
    const shift = this.format === "S32_LE" ? 8 : 0;
    for (let index = 0; index < count; index++) {
      const scaled = Math.floor((samples[index] as number) * FULL_SCALE_24 + 0.5);
      const value = Math.max(-FULL_SCALE_24, Math.min(FULL_SCALE_24 - 1, scaled));
      if (isPacked) {
        bytes[3 * index] = value;
        bytes[3 * index + 1] = value >> 8;
        bytes[3 * index + 2] = value >> 16;
      } else words[index] = value << shift;
    }
  }
}
