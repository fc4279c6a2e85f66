import { addInto } from "../channel.ts";
import { Gain } from "../dsp/gain.ts";
import { type Block, MAX_BLOCK_FRAMES } from "../inputs/input.ts";

class DelayLine {
  private readonly samples: Float32Array;
  private at = 0;

  constructor(readonly frames: number) {
    this.samples = new Float32Array(frames * 2);
  }

  apply(stereo: Float32Array, block: Block): void {
    const { samples } = this;
    if (samples.length === 0) return;
    let at = this.at;
    for (let index = 0, count = block.frames * 2; index < count; index++) {
      const sample = stereo[index] as number;
      stereo[index] = samples[at] as number;
      samples[at] = sample;
      if (++at === samples.length) at = 0;
    }
    this.at = at;
  }
}

/** Holds the box's own output back. When the delay changes, the old one fades out and the new one fades in. */
export class OutputDelay {
  private line = new DelayLine(0);
  private readonly entry = new Gain(1);
  private leaving: { readonly line: DelayLine; readonly gain: Gain } | null = null;
  private readonly scratch = new Float32Array(MAX_BLOCK_FRAMES * 2);

  apply(stereo: Float32Array, block: Block, delayMs: number): void {
    const frames = Math.round((delayMs * block.rateHz) / 1000);
    if (frames !== this.line.frames && this.leaving === null) {
      this.leaving = { line: this.line, gain: new Gain(1) };
      this.leaving.gain.set(0);
      this.line = new DelayLine(frames);
      this.entry.restart();
    }
    const { leaving, scratch } = this;
    if (leaving) scratch.set(stereo);
    this.entry.apply(stereo, block);
    this.line.apply(stereo, block);
    if (!leaving) return;
    leaving.line.apply(scratch, block);
    leaving.gain.apply(scratch, block);
    addInto(stereo, scratch, 0, block.frames * 2);
    if (leaving.gain.isSilent) this.leaving = null;
  }
}
