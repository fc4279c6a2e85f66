import { expect, test } from "bun:test";
import { DriftControl } from "../../../src/sources/stream/drift-control.ts";
import { seeded } from "../../simulation/rig.ts";

const TICK_MS = 500;

function play({ senderPpm = 0, startMs = 4000, hours = 48, lateMs = 300, windowMs = 10_000, range = {} }) {
  const [control, random] = [new DriftControl(windowMs), seeded(1)];
  const lateness = Array.from({ length: 4099 }, () => random() * lateMs);
  let [levelMs, lowestMs, highestMs] = [startMs, startMs, startMs];
  for (let tick = 0; tick * TICK_MS < hours * 3_600_000; tick++) {
    levelMs += (TICK_MS * (senderPpm - control.speedPpm)) / 1e6;
    control.noteLevel(levelMs - lateness[tick % lateness.length], tick * TICK_MS);
    control.update(TICK_MS, { targetMs: 4096, coverMs: 0, ceilingMs: Infinity, ...range });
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
    control.update(TICK_MS, { targetMs: 4096, coverMs: 0, ceilingMs: 4346 });
    expect(control.speedPpm).toBe(0);
  }
});

for (const senderPpm of [-100, 100]) {
  test(`with a clock ${senderPpm} ppm off, a cover of 11 s is whole within an hour, and is not overshot`, () => {
    const range = { coverMs: 11_100, ceilingMs: 11_350 };
    expect(play({ senderPpm, startMs: 3700, hours: 1, range }).levelMs).toBeWithin(10_900, 11_500);
    expect(play({ senderPpm, startMs: 3700, hours: 24, range }).highestMs).toBeLessThan(11_600);
  });
}

test("a delay that is too long comes back to its ceiling, and no further", () => {
  const { levelMs, lowestMs } = play({ startMs: 12_000, hours: 2, range: { ceilingMs: 4346 } });
  expect([levelMs < 4450, lowestMs > 4000]).toEqual([true, true]);
});
