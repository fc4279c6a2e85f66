import { expect, test } from "bun:test";
import { ModelStation, type Quirk } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

const MAIN = 210;

/** A lone station whose connections get these quirks in turn, and none after them. */
function stationWith(...quirks: (Quirk | undefined)[]) {
  const main = new ModelStation(MAIN);
  main.nextQuirk = () => quirks.shift();
  return { main, rig: new Rig([main], { recordSeconds: 40 }) };
}

test("an old burst and then bare headers do not keep a station off the air", async () => {
  const { rig } = stationWith(
    { kind: "a close mid-frame", afterMs: 5000 },
    { kind: "an old burst", afterMs: 0 },
    { kind: "headers only", afterMs: 0 },
  );
  await rig.runTo(40);
  expect(rig.heard(25).longestSilenceMs()).toBe(0);
});

test("bare headers after a trickle are not waited on for ever", async () => {
  const { main, rig } = stationWith(undefined, { kind: "headers only", afterMs: 0 });
  main.set("trickling");
  while (main.connects < 2 && rig.nowMs < 20_000) await rig.runTo(rig.nowMs / 1000 + 0.2);
  main.set("up");
  await rig.runTo(40);
  expect(rig.heard(25).longestSilenceMs()).toBe(0);
});

test("a station that closes twice in a row is blended, and not taken for a file", async () => {
  const { rig } = stationWith(
    { kind: "a restart of the encoder", afterMs: 5000 },
    { kind: "a close mid-frame", afterMs: 500 },
  );
  await rig.runTo(20);
  expect([rig.card.clicksMs, rig.heard(2).longestSilenceMs()]).toEqual([[], 0]);
});

test("play pressed just after stop does not wait for a buffer that has been thrown away", async () => {
  for (const stopSeconds of [8, 8.04, 8.08, 8.12]) {
    const { rig } = stationWith();
    await rig.runTo(stopSeconds);
    rig.configure({ transport: "stop" });
    await rig.runTo(stopSeconds + 0.16);
    rig.configure({ transport: "play" });
    await rig.runTo(13);
    expect(rig.heard(7).longestSilenceMs()).toBeLessThan(800);
  }
});
