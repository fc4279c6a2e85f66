/** Uniform numbers in [0, 1) from a seed, by hashing a counter. */
export function seeded(seed: number) {
  let count = 0;
  return () => Bun.hash.xxHash32(String(count++), seed) / 2 ** 32;
}
