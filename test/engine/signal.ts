export function sine(hz: number, rateHz: number, frames: number, level = 0.5) {
  return Float32Array.from({ length: frames * 2 }, (_, n) => level * Math.sin((2 * Math.PI * hz * (n >> 1)) / rateHz));
}

export const side = (stereo: ArrayLike<number>, channel = 0) =>
  Float64Array.from({ length: stereo.length / 2 }, (_, n) => stereo[2 * n + channel]);

/** The level of the tone, and of everything else relative to it. The samples hold a whole number of its cycles. */
export function analyse(samples: Float64Array, hz: number, rateHz: number) {
  const angle = (n: number) => (2 * Math.PI * hz * n) / rateHz;
  const share = (wave) => (2 * samples.reduce((sum, sample, n) => sum + sample * wave(angle(n)), 0)) / samples.length;
  const [a, b] = [share(Math.sin), share(Math.cos)];
  const rest = samples.reduce(
    (sum, sample, n) => sum + (sample - a * Math.sin(angle(n)) - b * Math.cos(angle(n))) ** 2,
    0,
  );
  return {
    levelDb: 10 * Math.log10(a * a + b * b),
    thdnDb: 10 * Math.log10((2 * rest) / samples.length / (a * a + b * b)),
  };
}
