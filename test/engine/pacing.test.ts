import { expect, test } from "bun:test";
import { LivePacing } from "../../src/engine/pacing.ts";

test("a longer buffer wakes the thread less often", () => {
  const [short, long] = [20, 200].map((bufferMs) => new LivePacing().update(bufferMs, 0));
  expect(short).toMatchObject({ fillMs: 14, sleepMs: 8 });
  expect(long.sleepMs).toBeGreaterThan(20);
  expect(long.fillMs - long.sleepMs).toBeGreaterThan(short.fillMs - short.sleepMs);
});

test("each underrun leaves more in the card, until the machine has kept up for minutes", () => {
  const pacing = new LivePacing().update(20, 7);
  expect([8, 9].map((underruns) => pacing.update(20, underruns).fillMs)).toEqual([18, 22]);
  for (let elapsedMs = 0; elapsedMs < 500_000; elapsedMs += pacing.sleepMs) pacing.update(20, 9);
  expect(pacing.fillMs).toBe(14);
});
