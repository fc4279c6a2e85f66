import { Resampler } from "../../dsp/resampler.ts";
import { type Block, MAX_BLOCK_FRAMES } from "../input.ts";
import type { ChimeSpec } from "./rtp-spec.ts";

const scratch = new Float32Array(MAX_BLOCK_FRAMES * 2);

export function chimeMs(spec: ChimeSpec | undefined): number {
  return spec ? (spec.stereo.length * 500) / spec.rateHz : 0;
}

/**
 * Sounds before a call, whose delay is longer by the chime's length. It is placed by the call's first frame, so boxes
 * with the same chime stay in step.
 */
export class Chime {
  private state: "armed" | "sounding" | "spent" = "armed";
  private resampler: Resampler | null = null;
  private waitFrames = 0;
  private readFrame = 0;

  constructor(private readonly spec: ChimeSpec) {}

  /** The last call is over. */
  arm(): void {
    this.state = "armed";
  }

  /** A call's first frame will be heard this long after the block's. */
  start(leadMs: number, block: Block): void {
    if (this.state !== "armed") return;
    const lengthMs = chimeMs(this.spec);
    // A call that follows closely on another has no time for it.
    this.state = leadMs < lengthMs / 2 ? "spent" : "sounding";
    this.waitFrames = Math.round((Math.max(0, leadMs - lengthMs) * block.rateHz) / 1000);
    this.readFrame = 0;
    this.resampler?.reset();
  }

  /** The call is under a more urgent one, and will be joined in its middle. */
  skip(): void {
    if (this.state === "sounding") this.state = "spent";
  }

  addTo(out: Float32Array, block: Block): void {
    if (this.state !== "sounding") return;
    const { stereo, rateHz } = this.spec;
    const firstFrame = Math.min(this.waitFrames, block.frames);
    const frames = block.frames - firstFrame;
    this.waitFrames -= firstFrame;
    if (frames === 0) return;
    if (this.resampler?.outputRateHz !== block.rateHz) this.resampler = new Resampler(rateHz, block.rateHz);
    const neededFrames = this.resampler.framesNeeded(frames);
    const realFrames = Math.min(neededFrames, stereo.length / 2 - this.readFrame);
    this.resampler.push(stereo, this.readFrame, realFrames);
    this.resampler.pushSilence(neededFrames - realFrames);
    this.resampler.pull(scratch, frames);
    this.readFrame += realFrames;
    for (let index = 0, at = firstFrame * 2; index < frames * 2; index++, at++)
      out[at] = (out[at] as number) + (scratch[index] as number);
    if (realFrames === 0) this.state = "spent";
  }
}
