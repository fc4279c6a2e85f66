import { expect, spyOn, test } from "bun:test";
import { Selector } from "../../src/engine/selector.ts";
import { DriftControl } from "../../src/sources/stream/drift-control.ts";
import { Judge } from "./judge.ts";
import { simulate } from "./simulate.ts";
import { Weather } from "./weather.ts";

for (const seed of [1, 4, 6, 9, 43]) {
  test(`the weather of seed ${seed} is not heard`, async () => {
    const result = await simulate(seed, 320);
    expect(result.violation).toBeNull();
    expect(result.switches).toBeGreaterThan(3);
  });
}

test("the same seed gives the same run", async () => {
  expect(await simulate(2, 100)).toEqual(await simulate(2, 100));
});

test("a selector that leaves only when the buffer is empty is caught", async () => {
  const broken = spyOn(Selector.prototype, "isEnding").mockImplementation((input) => input.audioAheadMs === 0);
  const { violation } = await simulate(6, 600).finally(() => broken.mockRestore());
  expect(violation).toMatch(/^silence from|is steady$/);
});

test("a drift control that does not steer is caught", async () => {
  const broken = spyOn(DriftControl.prototype, "update").mockImplementation(() => {});
  const weather = new Weather(1);
  const judge = new Judge(weather);
  // No weather but a clock that is far off, so that it shows in minutes and not in an hour.
  weather.rig.sources[0].options.ppm = 2500;
  weather.rig.onStep = () => judge.step();
  await expect(weather.rig.runTo(1200).finally(() => broken.mockRestore())).rejects.toThrow("has drifted");
});
