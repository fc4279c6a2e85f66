import { type Block, blockMs } from "../inputs/input.ts";
import type { EngineConfig, OutputStage } from "../protocol.ts";
import { Ramp } from "./ramp.ts";

/** Short enough to feel instant, and long enough that a step in a bass note is not heard. */
const CHANGE_MS = 30;

/** A gain for one side or both, whose every change is a ramp. */
export class Gain {
  private readonly ramp: Ramp;

  constructor(gain: number) {
    this.ramp = new Ramp(gain);
  }

  get isSilent(): boolean {
    return this.ramp.from === 0 && this.ramp.value === 0;
  }

  set(gain: number): void {
    this.ramp.moveTo(gain, CHANGE_MS);
  }

  /** Ends a change at once, while nothing passes through. */
  settle(): void {
    this.ramp.advance(CHANGE_MS);
  }

  /** Both sides by default; `first` and `stride` pick one. */
  apply(stereo: Float32Array, block: Block, first = 0, stride = 1): void {
    const count = block.frames * 2;
    const movingCount = this.ramp.advance(blockMs(block)) * count;
    const { from, value } = this.ramp;
    let index = first;
    for (; index < movingCount; index += stride) {
      stereo[index] = (stereo[index] as number) * (from + ((value - from) * index) / movingCount);
    }
    if (value === 1) return;
    for (; index < count; index += stride) stereo[index] = (stereo[index] as number) * value;
  }
}

export class Balance implements OutputStage {
  private readonly left = new Gain(1);
  private readonly right = new Gain(1);

  configure({ sound }: EngineConfig): void {
    this.left.set(sound.leftGain);
    this.right.set(sound.rightGain);
  }

  apply(stereo: Float32Array, block: Block): void {
    this.left.apply(stereo, block, 0, 2);
    this.right.apply(stereo, block, 1, 2);
  }
}
