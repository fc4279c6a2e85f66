import { type Block, CHUNK_FRAMES } from "../inputs/input.ts";
import type { EngineConfig, OutputStage } from "../protocol.ts";
import { Ramp } from "./ramp.ts";

const BASS_HZ = 200;
const TREBLE_HZ = 4000;
const CHANGE_MS = 100;
/** Far below hearing. A decaying state is cut here, before it reaches the slow denormal numbers. */
const NEGLIGIBLE = 1e-20;

/** A second-order shelving filter, in state-variable form because that stays quiet while its gain is moved. */
class Shelf {
  private readonly gainDb = new Ramp(0);
  /** Two integrators for each side. */
  private readonly state = new Float64Array(4);

  constructor(
    private readonly side: "low" | "high",
    private readonly cornerHz: number,
  ) {}

  set(gainDb: number): void {
    this.gainDb.moveTo(gainDb, CHANGE_MS);
  }

  apply(stereo: Float32Array, block: Block): void {
    const chunkMs = (CHUNK_FRAMES * 1000) / block.rateHz;
    for (let frame = 0; frame < block.frames; frame += CHUNK_FRAMES) {
      const isMoving = this.gainDb.advance(chunkMs) > 0;
      if (!isMoving && this.gainDb.value === 0) return;
      const frames = isMoving ? CHUNK_FRAMES : block.frames - frame;
      this.filter(stereo, frame, frames, block.rateHz, 0);
      this.filter(stereo, frame, frames, block.rateHz, 1);
      if (!isMoving) return;
    }
  }

  private filter(stereo: Float32Array, fromFrame: number, frames: number, rateHz: number, channel: number): void {
    const isLow = this.side === "low";
    const root = 10 ** (this.gainDb.value / 40);
    const warped = Math.tan(Math.PI * Math.min(0.45, this.cornerHz / rateHz)) * root ** (isLow ? -0.5 : 0.5);
    const scale = 1 / (1 + warped * (warped + Math.SQRT2));
    const inputMix = isLow ? 1 : root * root;
    const bandMix = Math.SQRT2 * (isLow ? root - 1 : (1 - root) * root);
    const lowMix = isLow ? root * root - 1 : 1 - root * root;
    let bandState = this.state[2 * channel] as number;
    let lowState = this.state[2 * channel + 1] as number;
    for (let index = 2 * fromFrame + channel; index < 2 * (fromFrame + frames); index += 2) {
      const input = stereo[index] as number;
      const band = scale * (bandState + warped * (input - lowState));
      const low = lowState + warped * band;
      bandState = 2 * band - bandState;
      lowState = 2 * low - lowState;
      stereo[index] = inputMix * input + bandMix * band + lowMix * low;
    }
    this.state[2 * channel] = Math.abs(bandState) > NEGLIGIBLE ? bandState : 0;
    this.state[2 * channel + 1] = Math.abs(lowState) > NEGLIGIBLE ? lowState : 0;
  }
}

export class Tone implements OutputStage {
  private readonly bass = new Shelf("low", BASS_HZ);
  private readonly treble = new Shelf("high", TREBLE_HZ);

  configure({ sound }: EngineConfig): void {
    this.bass.set(sound.bassDb);
    this.treble.set(sound.trebleDb);
  }

  apply(stereo: Float32Array, block: Block): void {
    this.bass.apply(stereo, block);
    this.treble.apply(stereo, block);
  }
}
