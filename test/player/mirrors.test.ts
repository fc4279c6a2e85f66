import { expect, test } from "bun:test";
import { ModelStation } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

const [FIRST, SECOND] = [210, 330];

/** A list of stations which, like the real one, knows a track only by its identity. */
function mirrors(...stations: ModelStation[]) {
  const programme = (host) => {
    const places = new WeakMap();
    let place = 0;
    const open = async (signal) => {
      const track = await stations[place].programme(host).open(signal);
      places.set(track, place);
      return track;
    };
    const step = (heard, by) => {
      if (places.has(heard)) place = (places.get(heard) + by) % stations.length;
      return places.has(heard);
    };
    return { open, step, finished() {}, jump() {} };
  };
  return { url: "http://list", programme, step: (nowMs) => stations.map((station) => station.step(nowMs)) };
}

async function afterADrop(settings = {}) {
  const first = new ModelStation(FIRST);
  const rig = new Rig([mirrors(first, new ModelStation(SECOND))], { recordSeconds: 35, settings });
  await rig.runTo(4);
  first.set("down");
  await rig.runTo(4.4);
  first.set("up");
  await rig.runTo(10);
  expect(rig.heard(9).pitch()).toBeCloseTo(FIRST, 0);
  return { first, rig };
}

for (const state of ["hung", "stalled"] as const) {
  test(`a mirror that is ${state} is left for the next before the buffer ends`, async () => {
    const { first, rig } = await afterADrop();
    first.set(state);
    await rig.runTo(20);
    expect([rig.heard(2).longestSilenceMs(), rig.card.clicksMs]).toEqual([0, []]);
    expect(rig.heard(16).pitch()).toBeCloseTo(SECOND, 0);
  });
}

for (const [timeout, heardMs] of [
  [2, 300],
  [10, 7200],
]) {
  test(`a silent mirror is left at a time-out of ${timeout} s, and its buffer of silence is not played`, async () => {
    const { first, rig } = await afterADrop({ silence_timeout: timeout });
    first.set("silent");
    await rig.runTo(30);
    expect(rig.heard(2).longestSilenceMs()).toBeLessThan(heardMs);
    expect(rig.heard(26).pitch()).toBeCloseTo(SECOND, 0);
  });
}
