import { expect, test } from "bun:test";
import { DriftControl } from "../../../src/sources/stream/drift-control.ts";
import { seeded } from "../../simulation/rig.ts";

const TICK_MS = 500;

function play({ senderPpm = 0, startMs = 4000, hours = 48, lateMs = 300, windowMs = 10_000 }) {
  const [control, random] = [new DriftControl(windowMs), seeded(1)];
  const lateness = Array.from({ length: 4099 }, () => random() * lateMs);
  let [levelMs, lowestMs, highestMs] = [startMs, startMs, startMs];
  for (let tick = 0; tick * TICK_MS < hours * 3_600_000; tick++) {
    levelMs += (TICK_MS * (senderPpm - control.speedPpm)) / 1e6;
    control.noteLevel(levelMs - lateness[tick % lateness.length], tick * TICK_MS);
    control.update(TICK_MS, 4096);
    [lowestMs, highestMs] = [Math.min(lowestMs, levelMs), Math.max(highestMs, levelMs)];
  }
  return { levelMs, lowestMs, highestMs, speedPpm: control.speedPpm };
}

for (const senderPpm of [-1000, -100, 100, 1000]) {
  test(`a clock that is ${senderPpm} ppm off is followed for two days within 15% of the buffer`, () => {
    const { lowestMs, highestMs, speedPpm } = play({ senderPpm });
    expect(lowestMs).toBeGreaterThan(3400);
    expect(highestMs).toBeLessThan(4600);
    expect(Math.abs(speedPpm - senderPpm)).toBeLessThan(100);
  });
}

test("HLS, whose level swings by a whole segment, is followed too", () => {
  const { lowestMs, highestMs } = play({ senderPpm: -1000, startMs: 18_000, lateMs: 6000, windowMs: 40_000 });
  expect([lowestMs > 15_000, highestMs < 21_000]).toEqual([true, true]);
});

test("a short buffer is grown to where it covers a fail-over", () => {
  expect(play({ startMs: 600, hours: 0.2 }).levelMs).toBeGreaterThan(1400);
  expect(play({ startMs: 600, hours: 3 }).levelMs).toBeWithin(3000, 3300);
});

test("a backlog that drains is not taken for a slow clock", () => {
  const control = new DriftControl(10_000);
  for (let nowMs = 0; nowMs < 50_000; nowMs += TICK_MS) {
    control.noteLevel(60_000 - nowMs, nowMs);
    control.update(TICK_MS, 4096);
    expect(control.speedPpm).toBe(0);
  }
});
