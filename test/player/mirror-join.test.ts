import { expect, test } from "bun:test";
import { follow } from "../simulation/model-music.ts";
import { ModelStation } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

async function mirrors(backupOptions = {}, settings = {}, mainOptions = {}) {
  const main = new ModelStation(210, { musicSeed: 1, ...mainOptions });
  const backup = new ModelStation(330, { musicSeed: 1, ...backupOptions });
  const rig = new Rig([main, backup], { recordSeconds: 50, settings: { silence_timeout: 10, ...settings } });
  await rig.runTo(10);
  return { main, backup, rig };
}

async function outage({ main, rig }, state = "down", seconds = 12) {
  main.set(state);
  await rig.runTo(10 + seconds);
  main.set("up");
  await rig.runTo(49);
}

function expectSeamless(rig: Rig, mostStepDb = 0.3) {
  expect([rig.aired, rig.card.clicksMs]).toEqual([[1, 2, 1], []]);
  const trail = follow(1, rig.card.recording, 8, 48);
  // The speed that grows the cover moves it by a quarter of a millisecond between two looks.
  expect(trail).toEqual({ jumpMs: expect.closeTo(0, 0), stepDb: expect.any(Number) });
  expect(trail.stepDb).toBeLessThan(mostStepDb);
}

for (const lagMs of [-2400, -1300, 0, 1300, 2800]) {
  test(`a mirror that is ${lagMs} ms behind is joined to the sample, out and back`, async () => {
    const box = await mirrors({ lagMs });
    await outage(box);
    expectSeamless(box.rig);
  });
}

test("so is one that stands in for a server that hangs", async () => {
  const box = await mirrors({ lagMs: -700 });
  await outage(box, "hung");
  expectSeamless(box.rig);
});

test("so is one whose burst is more than its buffer holds, as Icecast's is at 24 kbit/s", async () => {
  const box = await mirrors({ burstMs: 21_800, lagMs: -500 });
  await outage(box);
  expectSeamless(box.rig);
});

test("so is a hot standby that is 6 s ahead, on another clock", async () => {
  const box = await mirrors({ lagMs: -3000, burstMs: 4000, ppm: 60 }, { hot_standby: true }, { burstMs: 7000 });
  expect(box.rig.player.status().sources[1]).toMatchObject({ isInStep: true, standbyReason: "hot-standby" });
  await outage(box);
  expectSeamless(box.rig);
});

test("dead air that a deep buffer cuts out is cut at the same place in the mirror", async () => {
  const box = await mirrors({ lagMs: 500 }, {}, { burstMs: 11_500 });
  await outage(box, "silent", 14);
  expectSeamless(box.rig);
  expect(box.rig.player.status().sources[0].bufferMs).toBeGreaterThan(10_400);
});

test("the mirror stands in for the gap that a quick restart of the encoder leaves", async () => {
  const box = await mirrors({ lagMs: 300 }, {}, { burstMs: 8000 });
  box.main.options.burstMs = 0;
  await outage(box, "down", 2);
  expectSeamless(box.rig);
});

test("a mirror of the opposite polarity is joined without a dip", async () => {
  const box = await mirrors({ lagMs: 900, gain: -1 });
  await outage(box);
  expect([box.rig.aired, box.rig.card.clicksMs]).toEqual([[1, 2, 1], []]);
  expect(box.rig.card.holes.slice(1)).toEqual([]);
  expect(box.rig.player.status().sources[0].bufferMs).toBeGreaterThan(3000);
});

for (const [what, options] of [
  ["another programme", { musicSeed: 2 }],
  ["a mirror that is further behind than the buffer is long", { lagMs: 5000 }],
] as const) {
  test(`${what} is faded to`, async () => {
    const { main, rig } = await mirrors(options);
    main.set("down");
    await rig.runTo(12.5);
    expect(rig.player.status().sources[1]).toMatchObject({ condition: "sound", isInStep: false });
    await rig.runTo(20);
    expect([rig.aired, rig.card.clicksMs, rig.card.holes.slice(1)]).toEqual([[1, 2], [], []]);
  });
}
