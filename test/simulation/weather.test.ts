import { expect, spyOn, test } from "bun:test";
import { Selector } from "../../src/engine/selector.ts";
import { DriftControl } from "../../src/sources/stream/drift-control.ts";
import { Judge } from "./judge.ts";
import { ModelLink } from "./model-link.ts";
import { ModelStation } from "./model-station.ts";
import { ModelStick } from "./model-stick.ts";
import { Rig, seeded } from "./rig.ts";
import { simulate } from "./simulate.ts";
import { Weather } from "./weather.ts";

for (const seed of [1, 3, 4, 7, 8]) {
  test(`the weather of seed ${seed} is not heard`, async () => {
    const result = await simulate(seed, 320);
    expect(result.violation).toBeNull();
    expect(result.switches).toBeGreaterThan(3);
  });
}

test("the same seed gives the same run", async () => {
  expect(await simulate(2, 100)).toEqual(await simulate(2, 100));
});

test("a pause that a standby has kept through a reconnect is put down to the programme", async () => {
  const [link, station] = [new ModelLink(170, { ppm: 0, random: seeded(1) }), new ModelStation(330)];
  const rig = new Rig([link, station, new ModelStick(470)], { settings: { silence_timeout: 10 } });
  const judge = new Judge(rig);
  rig.onStep = () => {
    judge.noteOnAir(rig.aired.at(-1) ?? 0);
    judge.step();
  };
  for (const [seconds, state] of [
    [1.5, "silent"],
    [2.5, "up"],
    [3.1, "hung"],
    [4.9, "up"],
  ] as const) {
    await rig.runTo(seconds);
    station.set(state);
  }
  await rig.runTo(19.3);
  link.set("down");
  await rig.runTo(26);
  expect(judge.excusedMs["a pause within the silence time-out"]).toBeWithin(200, 1000);
});

test("a selector that leaves only when the buffer is empty is caught", async () => {
  const broken = spyOn(Selector.prototype, "isEnding").mockImplementation((input) => input.audioAheadMs === 0);
  const { violation } = await simulate(1, 600).finally(() => broken.mockRestore());
  expect(violation).toMatch(/^silence from/);
});

test("a source that is not tried again is caught, whether or not another covers for it", async () => {
  const { programme } = ModelStation.prototype;
  const broken = spyOn(ModelStation.prototype, "programme").mockImplementation(function (host) {
    const real = programme.call(this, host);
    return { ...real, open: (signal) => real.open(signal).catch(() => new Promise(() => {})) };
  });
  try {
    expect((await simulate(3, 1200)).violation).toMatch(/^silence from/);
    expect((await simulate(1, 1200)).violation).toMatch(/has had no fault since|^silence from/);
  } finally {
    broken.mockRestore();
  }
});

test.each([
  ["a clock that is far off", "quick", 2500],
  ["a cover that never grows", "default", 0],
] as const)("a drift control that does not steer is caught, by %s", async (_, settings, ppm) => {
  const broken = spyOn(DriftControl.prototype, "update").mockImplementation(() => {});
  const weather = new Weather(1, settings);
  const judge = new Judge(weather.rig);
  // No weather but the clock, so that it shows in minutes and not in an hour.
  weather.rig.sources[0].options.ppm = ppm;
  weather.calm();
  weather.rig.onStep = () => judge.step();
  await expect(weather.rig.runTo(1200).finally(() => broken.mockRestore())).rejects.toThrow("has drifted");
});
