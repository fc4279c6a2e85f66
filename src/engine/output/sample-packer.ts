import { kernel } from "../../../native/kernel.ts";
import { MAX_BLOCK_FRAMES } from "../inputs/input.ts";
import { SAMPLE_BYTES, type SampleFormat } from "./pcm-device.ts";

/** Turns stereo floats into a card's integers. Further channels stay silent, and a mono card gets the mean. */
export class SamplePacker {
  readonly bytes: Uint8Array;
  private readonly arranged: Float32Array;
  private readonly noise = Uint32Array.of(0);

  constructor(
    private readonly format: SampleFormat,
    private readonly channels: number,
    private readonly capacityFrames: number,
  ) {
    this.bytes = new Uint8Array(capacityFrames * channels * SAMPLE_BYTES[format]);
    this.arranged = new Float32Array(channels === 2 ? 0 : MAX_BLOCK_FRAMES * channels);
  }

  /** Only 16 bits are dithered: a float holds 24, so the wider formats drop none. */
  pack(stereo: Float32Array, frames: number, atFrame: number): void {
    const { bytes, channels, format } = this;
    const maxFrames = Math.min(this.capacityFrames - atFrame, MAX_BLOCK_FRAMES, stereo.length / 2);
    if (!(atFrame >= 0 && frames <= maxFrames)) {
      throw new RangeError(`the card cannot take ${frames} frames at frame ${atFrame}`);
    }
    const samples = channels === 2 ? stereo : this.arrange(stereo, frames);
    const shiftBits = format === "S32_LE" ? 8 : 0;
    if (format === "S16_LE") kernel.pack_16(samples, frames * channels, bytes, atFrame * channels, this.noise);
    else kernel.pack_24(samples, frames * channels, bytes, atFrame * channels, SAMPLE_BYTES[format], shiftBits);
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
}
