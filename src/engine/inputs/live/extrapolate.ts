/** Keeps silence from dividing by zero. */
const TINY_POWER = 1e-20;

/** Continues the first `known` samples by `more`, with a two-pole predictor. Burg's method makes it a stable one. */
export function extrapolate(samples: Float32Array, known: number, more: number): void {
  const first = reflection(samples, known, 1, 0);
  const second = reflection(samples, known, 2, first);
  for (let at = known; at < known + more; at++) {
    samples[at] = first * (1 - second) * (samples[at - 1] ?? 0) + second * (samples[at - 2] ?? 0);
  }
}

/** How alike the forward and backward errors are, `order` samples apart, that are left by the stage before. */
function reflection(samples: Float32Array, known: number, order: 1 | 2, before: number): number {
  let product = 0;
  let power = TINY_POWER;
  for (let at = order; at < known; at++) {
    const between = before * (samples[at - 1] ?? 0);
    const forward = (samples[at] ?? 0) - between;
    const backward = (samples[at - order] ?? 0) - between;
    product += 2 * forward * backward;
    power += forward * forward + backward * backward;
  }
  return product / power;
}
