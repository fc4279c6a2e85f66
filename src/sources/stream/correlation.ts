import FFT from "fft.js";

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
/** A stretch with less than this share of its signal's mean power is a pause, and proves nothing. */
const PAUSE_SHARE = 0.01;

/** `lag` is in samples, with a fraction: sample n of the second is sample n + lag of the first. */
export type Likeness =
  | { readonly verdict: "same"; readonly lag: number; readonly isInverted: boolean }
  | { readonly verdict: "different" | "unsure" };

interface Peak {
  readonly lag: number;
  /** From -1 to 1. */
  readonly correlation: number;
  readonly overlap: number;
}

/** The mono sum of a ring's frames, from about 100 to 1000 Hz. Its sample n is centred n samples after `fromFrame`'s. */
export function lowBand(ring: Float32Array, rateHz: number, fromFrame: number, toFrame: number): Float32Array {
  const step = rateHz / BAND_RATE_HZ;
  const means = new Float32Array(Math.max(0, Math.floor((toFrame - fromFrame) / step)));
  let index = (2 * fromFrame) % ring.length;
  for (let sample = 0, frame = 0; sample < means.length; sample++) {
    const frames = Math.round((sample + 1) * step) - frame;
    let sum = 0;
    for (const end = frame + frames; frame < end; frame++) {
      sum += (ring[index] as number) + (ring[index + 1] as number);
      index = index + 2 === ring.length ? 0 : index + 2;
    }
    means[sample] = sum / frames;
  }
  // A triangle's slope. The bass is turned down, since its long waves would match at many lags.
  const band = new Float32Array(means.length);
  const at = (sample: number): number => means[sample] as number;
  for (let n = 3; n < band.length - 3; n++) band[n] = at(n + 1) + at(n + 2) + at(n + 3) - at(n) - at(n - 1) - at(n - 2);
  return band;
}

/** For each lag, modulo the length of the result, the sum of the products. It is in the even places. */
function crossCorrelation(first: Float32Array, second: Float32Array): Float32Array {
  const size = 2 ** Math.ceil(Math.log2(first.length + second.length));
  const fft = new FFT(size);
  const [signal, spectrum] = [new Float32Array(2 * size), new Float32Array(2 * size)];
  // One transform serves both, as its real and its imaginary part.
  for (let n = 0; n < first.length; n++) signal[2 * n] = first[n] as number;
  for (let n = 0; n < second.length; n++) signal[2 * n + 1] = second[n] as number;
  fft.transform(spectrum, signal);
  for (let bin = 0; bin < size; bin++) {
    const mirror = 2 * ((size - bin) % size);
    const re = spectrum[2 * bin] as number;
    const im = spectrum[2 * bin + 1] as number;
    const mirrorRe = spectrum[mirror] as number;
    const mirrorIm = spectrum[mirror + 1] as number;
    signal[2 * bin] = (re * mirrorIm + im * mirrorRe) / 2;
    signal[2 * bin + 1] = (re * re + im * im - mirrorRe * mirrorRe - mirrorIm * mirrorIm) / 4;
  }
  fft.inverseTransform(spectrum, signal);
  return spectrum;
}

function runningEnergy(signal: Float32Array): Float64Array {
  const sums = new Float64Array(signal.length + 1);
  for (let n = 0; n < signal.length; n++) sums[n + 1] = (sums[n] as number) + (signal[n] as number) ** 2;
  return sums;
}

/** 0 for a pause. */
function energyOf(sums: Float64Array, from: number, count: number): number {
  const energy = (sums[from + count] as number) - (sums[from] as number);
  return energy / count > (PAUSE_SHARE * (sums[sums.length - 1] as number)) / sums.length ? energy : 0;
}

/** The peaks of the normalised correlation that are high enough to matter. Null if no lag could be judged. */
function findPeaks(first: Float32Array, second: Float32Array): Peak[] | null {
  const products = crossCorrelation(first, second);
  const [firstSums, secondSums] = [runningEnergy(first), runningEnergy(second)];
  const productAt = (lag: number): number => products[(2 * lag + products.length) % products.length] as number;
  let peaks: Peak[] | null = null;
  for (let lag = SHORTEST_OVERLAP - second.length; lag <= first.length - SHORTEST_OVERLAP; lag++) {
    const from = Math.max(0, lag);
    const overlap = Math.min(first.length, lag + second.length) - from;
    const norm = Math.sqrt(energyOf(firstSums, from, overlap) * energyOf(secondSums, from - lag, overlap));
    if (norm === 0) continue;
    peaks ??= [];
    const middle = productAt(lag);
    if (Math.abs(middle) < 0.8 * DIFFERENT_BELOW * norm) continue;
    const [before, after] = [productAt(lag - 1) / middle, productAt(lag + 1) / middle];
    if (before >= 1 || after > 1 || before + after <= -2) continue;
    // A cosine through the three gives the true peak between the samples.
    const radians = Math.acos((before + after) / 2);
    const phase = Math.atan((after - before) / (2 * Math.sin(radians)));
    const correlation = Math.max(-1, Math.min(1, middle / Math.cos(phase) / norm));
    peaks.push({ lag: lag + phase / radians, correlation, overlap });
  }
  return peaks;
}

/** Whether two signals from `lowBand` hold the same audio, and where. It is sure only if no other lag comes close. */
export function compare(first: Float32Array, second: Float32Array): Likeness {
  const peaks = Math.min(first.length, second.length) < SHORTEST_OVERLAP ? null : findPeaks(first, second);
  if (!peaks) return { verdict: "unsure" };
  const residual = (peak: Peak): number => 1 - Math.abs(peak.correlation);
  const best = peaks.reduce<Peak | null>(
    (most, peak) => (most && residual(most) <= residual(peak) ? most : peak),
    null,
  );
  if (!best || residual(best) > 1 - DIFFERENT_BELOW) return { verdict: "different" };
  // A short overlap comes close by chance, and so counts only where it is as good.
  const isClose = (peak: Peak): boolean =>
    residual(peak) < (3 * peak.overlap < best.overlap ? 1 : RUNNER_UP_RATIO) * residual(best) + RUNNER_UP_MARGIN;
  if (residual(best) > 1 - SAME_FROM || peaks.some((peak) => peak !== best && isClose(peak)))
    return { verdict: "unsure" };
  return { verdict: "same", lag: best.lag, isInverted: best.correlation < 0 };
}
