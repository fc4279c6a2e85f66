import { expect, test } from "bun:test";
import { onBeat } from "../../src/common/clock.ts";

test.each([
  [1000, 500, 500],
  [1003, 500, 497],
  [1300, 500, 200],
  [999, 500, 501],
  [1234, 2000, 1766],
])("at %d ms, a delay of %d ms ends on a beat after %d ms", (nowMs, delayMs, expected) => {
  expect(onBeat({ nowMs: () => nowMs, after: null }, delayMs)).toBe(expected);
});
