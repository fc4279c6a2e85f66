/** Seeded and quick by default. `FUZZ_SCALE=100 FUZZ_SEED=7` turns the same properties into a long fuzzing run. */
export function propertyRuns(quickRuns = 100) {
  return { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: quickRuns * Number(process.env.FUZZ_SCALE ?? 1) };
}
