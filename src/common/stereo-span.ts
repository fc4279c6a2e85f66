/** How long interleaved stereo lasts. */
export function stereoSpanMs(stereo: Float32Array, rateHz: number): number {
  return ((stereo.length / 2) * 1000) / rateHz;
}
