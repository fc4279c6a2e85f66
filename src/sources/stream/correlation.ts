import { correlation } from "../../../native/correlation.ts";

/** Every codec keeps the waveform below 1 kHz, and most of any programme lies there. */
export const BAND_RATE_HZ = 4000;
/** A shorter overlap matches by chance too often. */
const SHORTEST_OVERLAP = 0.4 * BAND_RATE_HZ;
/** Two encoders of one programme correlate better than this, through different processing too. */
const SAME_FROM = 0.8;
const DIFFERENT_BELOW = 0.5;
/** Any other lag must leave this many times as much unexplained, and a little more. A tone or a loop does not. */
const RUNNER_UP_RATIO = 2.5;
const RUNNER_UP_MARGIN = 0.01;
/** The highest peak, and enough of the next to find any that comes close. */
const PEAKS = 16;

/** `lag` is in samples, with a fraction: sample n of the second is sample n + lag of the first. */
export type Likeness =
  | { readonly verdict: "same"; readonly lag: number; readonly isInverted: boolean }
  | { readonly verdict: "different" | "unsure" };

interface Peak {
  readonly lag: number;
  /** What the correlation falls short of 1 by. */
  readonly residual: number;
  readonly isInverted: boolean;
  readonly overlap: number;
}

/** The mono sum of a ring's frames, from about 100 to 1000 Hz. */
export function lowBand(ring: Float32Array, rateHz: number, fromFrame: number, toFrame: number): Float32Array {
  const step = rateHz / BAND_RATE_HZ;
  const band = new Float32Array(Math.max(0, Math.floor((toFrame - fromFrame) / step)));
  const ringFrames = ring.length / 2;
  if (band.length > 0) correlation().low_band(ring, ringFrames, fromFrame % ringFrames, step, band, band.length);
  return band;
}

/** Highest first. Empty if no lag could be judged. */
function findPeaks(first: Float32Array, second: Float32Array): Peak[] {
  if (first.length === 0 || second.length === 0) return [];
  const found = new Float64Array(3 * PEAKS);
  if (!correlation().find_peaks(first, first.length, second, second.length, SHORTEST_OVERLAP, found, PEAKS)) return [];
  return Array.from({ length: PEAKS }, (_, n) => {
    const [lag = 0, height = 0, overlap = 0] = found.subarray(3 * n);
    return { lag, residual: 1 - Math.abs(height), isInverted: height < 0, overlap };
  });
}

/** Whether two signals from `lowBand` hold the same audio, and where. It is sure only if no other lag comes close. */
export function compare(first: Float32Array, second: Float32Array): Likeness {
  const [best, ...others] = findPeaks(first, second);
  if (!best) return { verdict: "unsure" };
  if (best.residual > 1 - DIFFERENT_BELOW) return { verdict: "different" };
  // A short overlap comes close by chance, and so counts only where it is as good.
  const isClose = ({ residual, overlap }: Peak): boolean =>
    residual < (3 * overlap < best.overlap ? 1 : RUNNER_UP_RATIO) * best.residual + RUNNER_UP_MARGIN;
  if (best.residual > 1 - SAME_FROM || others.some(isClose)) return { verdict: "unsure" };
  return { verdict: "same", lag: best.lag, isInverted: best.isInverted };
}
