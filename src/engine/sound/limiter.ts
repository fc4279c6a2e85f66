import { type Block, CHUNK_FRAMES } from "../input.ts";

/** Leaves room for dither. */
const CEILING = 0.9999;
/** Half a cycle of 20 Hz: the gain must not follow the waveform, which would distort it. */
const HOLD_MS = 25;
const RELEASE_MS = 150;
const CHUNK_SAMPLES = CHUNK_FRAMES * 2;

/** Keeps the output under full scale. It looks one chunk ahead, which delays the audio by 0.7 ms. */
export class Limiter {
  /** The peaks of the last block, as it went out. */
  leftPeak = 0;
  rightPeak = 0;
  private readonly held = new Float32Array(CHUNK_SAMPLES);
  private gain = 1;
  private holdMs = 0;

  apply(stereo: Float32Array, block: Block): void {
    const chunkMs = (CHUNK_FRAMES * 1000) / block.rateHz;
    this.leftPeak = this.rightPeak = 0;
    for (let start = 0; start < block.frames * 2; start += CHUNK_SAMPLES) {
      let left = 0;
      let right = 0;
      for (let index = start; index < start + CHUNK_SAMPLES; index += 2) {
        const leftSize = Math.abs(stereo[index] as number);
        const rightSize = Math.abs(stereo[index + 1] as number);
        if (leftSize > left) left = leftSize;
        if (rightSize > right) right = rightSize;
      }
      const gain = this.nextGain(Math.max(left, right), chunkMs);
      this.exchange(stereo, start, gain);
      this.leftPeak = Math.max(this.leftPeak, left * gain);
      this.rightPeak = Math.max(this.rightPeak, right * gain);
    }
  }

  /** Low enough for the coming chunk; the hold keeps it low enough for the one before. */
  private nextGain(peak: number, chunkMs: number): number {
    const allowed = peak > CEILING ? CEILING / peak : 1;
    if (allowed === 1 && this.gain === 1) return 1;
    this.holdMs -= chunkMs;
    const released =
      this.holdMs > 0 ? this.gain : Math.min(1, this.gain + (1.001 - this.gain) * (chunkMs / RELEASE_MS));
    if (allowed < 1 && allowed <= released * 1.01) this.holdMs = HOLD_MS;
    return Math.min(allowed, released);
  }

  private exchange(stereo: Float32Array, start: number, gainAtEnd: number): void {
    const { held, gain } = this;
    const step = (gainAtEnd - gain) / CHUNK_SAMPLES;
    for (let index = 0; index < CHUNK_SAMPLES; index++) {
      const delayed = held[index] as number;
      held[index] = stereo[start + index] as number;
      stereo[start + index] = delayed * (gain + step * index);
    }
    this.gain = gainAtEnd;
  }
}
