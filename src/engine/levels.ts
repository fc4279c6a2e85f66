import { kernel } from "../../native/kernel.ts";

/** Where each side's figure stands in the result of `measureLevels`: left, and right after it. */
export const Level = { peak: 0, sum: 2, squares: 4 } as const;

const result = new Float32Array(6);

/** The result is valid until the next call. */
export function measureLevels(stereo: Float32Array, fromFrame: number, frames: number): Float32Array {
  if (!(fromFrame >= 0 && frames >= 0 && (fromFrame + frames) * 2 <= stereo.length)) {
    throw new RangeError(`there are no ${frames} frames from frame ${fromFrame} to measure`);
  }
  kernel.measure(stereo, fromFrame, frames, result);
  return result;
}
