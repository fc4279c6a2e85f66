import { kernel } from "../../../native/kernel.ts";
import { type Block, blockMs } from "../inputs/input.ts";
import { type EngineConfig, METERS_BYTES, Meter, type OutputStage } from "../protocol.ts";

/** Where each side's figure stands in the result of `measureLevels`: left, and right after it. */
export const Level = { peak: 0, sum: 2, squares: 4 } as const;

/** Slow enough that a reader who looks a few times a second misses no peak. */
const METER_FALL_DB_PER_S = 40;
/** Keeps a falling meter from the slow denormal numbers. */
const METER_FLOOR = 1e-9;

const result = new Float32Array(6);

/** The result is valid until the next call. */
export function measureLevels(stereo: Float32Array, fromFrame: number, frames: number): Float32Array {
  if (!(fromFrame >= 0 && frames >= 0 && (fromFrame + frames) * 2 <= stereo.length)) {
    throw new RangeError(`there are no ${frames} frames from frame ${fromFrame} to measure`);
  }
  kernel.measure(stereo, fromFrame, frames, result);
  return result;
}

export class PeakMeter implements OutputStage {
  private meters: Float64Array = new Float64Array(METERS_BYTES / 8);

  configure(config: EngineConfig): void {
    this.meters = new Float64Array(config.meters);
  }

  apply(stereo: Float32Array, block: Block): void {
    const levels = measureLevels(stereo, 0, block.frames);
    const fall = 10 ** ((-METER_FALL_DB_PER_S * blockMs(block)) / 20_000);
    for (let side = 0; side < 2; side++) {
      const fallen = (this.meters[Meter.leftPeak + side] as number) * fall;
      this.meters[Meter.leftPeak + side] = Math.max(levels[Level.peak + side] as number, fallen, METER_FLOOR);
    }
  }
}
