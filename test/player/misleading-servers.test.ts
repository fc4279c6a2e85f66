import { expect, test } from "bun:test";
import { sleep } from "../../src/common/clock.ts";
import { encodeFrames, FRAME_BYTES } from "../simulation/model-codec.ts";
import { ModelStation, OTHER_HZ, type StationOptions } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

const [MAIN, BACKUP] = [210, 330];
const pitchAt = (rig: Rig, seconds: number) => Math.round(rig.heard(seconds - 0.5, seconds).pitch() / 10) * 10;
const pitches = (rig: Rig, from: number, to: number) => [
  ...new Set(Array.from({ length: 2 * (to - from) }, (_, n) => pitchAt(rig, from + (n + 1) / 2))),
];

for (const outageSeconds of [8, 60]) {
  test(`the programme is back within 8 s of a fallback file that was poured out for ${outageSeconds} s`, async () => {
    const main = new ModelStation(MAIN);
    const rig = new Rig([main], { recordSeconds: 90, settings: { silence_timeout: 10 } });
    await rig.runTo(10);
    main.set("flooding");
    await rig.runTo(10 + outageSeconds);
    expect(pitchAt(rig, 9.5 + outageSeconds)).toBe(OTHER_HZ);
    main.set("up");
    await rig.runTo(25 + outageSeconds);
    expect(pitches(rig, 18 + outageSeconds, 25 + outageSeconds)).toEqual([MAIN]);
    expect([rig.heard(2).longestSilenceMs(), rig.player.status().sources[0].bufferMs < 5000]).toEqual([0, true]);
  });
}

/** The station floods from 10 to 20 s, and the box is heard until 35 s. */
async function afterFlood(options: StationOptions) {
  const main = new ModelStation(MAIN, options);
  const rig = new Rig([main], { recordSeconds: 35 });
  await rig.runTo(10);
  main.set("flooding");
  await rig.runTo(20);
  main.set("up");
  await rig.runTo(35);
  return rig;
}

test("a server with no burst has its buffer again once the backlog is dropped", async () => {
  const rig = await afterFlood({ burstMs: 0 });
  expect([pitchAt(rig, 34), rig.player.status().sources[0].bufferMs > 1500]).toEqual([MAIN, true]);
});

test("a server that is slow to answer leaves no gap when the backlog is dropped", async () => {
  const rig = await afterFlood({ answerMs: 1500 });
  expect([pitchAt(rig, 34), rig.heard(3).longestSilenceMs()]).toEqual([MAIN, 0]);
});

test("a server that never keeps to the clock loses nothing, and is tried ever less often", async () => {
  const main = new ModelStation(MAIN);
  main.set("flooding");
  const rig = new Rig([main]);
  await rig.runTo(400);
  expect([main.connects, rig.decoded.get(OTHER_HZ).jumps, main.trials < 50]).toEqual([1, 0, true]);
});

test("a connect burst of 90 s loses nothing", async () => {
  const main = new ModelStation(MAIN, { burstMs: 90_000, lagMs: -60_000 });
  const rig = new Rig([main]);
  await rig.runTo(60);
  expect([main.connects, rig.decoded.get(MAIN).jumps]).toEqual([1, 0]);
});

test("a station that has become a notice gives way to the backup, and is taken back when it is live", async () => {
  const main = new ModelStation(MAIN);
  const rig = new Rig([main, new ModelStation(BACKUP)], { recordSeconds: 60 });
  await rig.runTo(10);
  main.set("a notice");
  await rig.runTo(25);
  expect(rig.player.status().sources[0].fault.message).toContain("a recording");
  main.set("up");
  await rig.runTo(55);
  expect([rig.aired, rig.decoded.has(OTHER_HZ), rig.heard(2).longestSilenceMs()]).toEqual([[1, 2, 1], false, 0]);
});

test("so does a long notice of unstated length, which takes a second to arrive", async () => {
  const main = new ModelStation(MAIN);
  let isNotice = false;
  const notice = ({ clock }) => {
    const chunks = Array.from({ length: 10 }, (_, n) => encodeFrames(150 * n, 150 * (n + 1), OTHER_HZ));
    const read = () => sleep(clock, 100, new AbortController().signal).then(() => chunks.shift() ?? null);
    return { reader: { read, close() {} }, pace: "live", mayBeFile: true, isLocal: false, location: main.url };
  };
  const programme = (host) => {
    const station = main.programme(host);
    return { ...station, open: async (signal) => (isNotice ? notice(host) : station.open(signal)) };
  };
  const rig = new Rig([{ url: main.url, programme, step: (nowMs) => main.step(nowMs) }, new ModelStation(BACKUP)]);
  await rig.runTo(5);
  main.set("down");
  await rig.runTo(12);
  isNotice = true;
  await rig.runTo(30);
  expect([rig.aired, rig.player.status().sources[0].fault?.message]).toEqual([
    [1, 2],
    expect.stringContaining("a recording"),
  ]);
});

test("with nothing else to play the notice is heard, and so is a clip that was one from the start", async () => {
  const [alone, clip] = [new ModelStation(MAIN), new ModelStation(MAIN)];
  clip.set("a notice");
  const rigs = [[alone], [clip, new ModelStation(BACKUP)]].map((sources) => new Rig(sources, { recordSeconds: 20 }));
  await rigs[0].runTo(5);
  alone.set("a notice");
  for (const rig of rigs) {
    await rig.runTo(20);
    expect([rig.aired, pitchAt(rig, 19.5)]).toEqual([[1], OTHER_HZ]);
  }
});

test("a backup that has become a notice fails its check", async () => {
  const backup = new ModelStation(BACKUP);
  const rig = new Rig([new ModelStation(MAIN), backup], { settings: { backup_check_minutes: 1 } });
  await rig.runTo(10);
  backup.set("a notice");
  await rig.runTo(70);
  expect(rig.player.status().sources[1].fault.message).toContain("a recording");
});

for (const [burstMs, outageSeconds] of [
  [0, 0.3],
  [4000, 0.3],
  [4000, 15],
]) {
  test(`with a burst of ${burstMs} ms, the advert is heard once, and not after ${outageSeconds} s away`, async () => {
    const main = new ModelStation(MAIN, { burstMs, introMs: 5000 });
    const rig = new Rig([main], { recordSeconds: 45 });
    await rig.runTo(10);
    main.set("down");
    await rig.runTo(10 + outageSeconds);
    main.set("up");
    await rig.runTo(45);
    expect([pitchAt(rig, 4), pitchAt(rig, 44)]).toEqual([OTHER_HZ, MAIN]);
    expect(pitches(rig, 7, 44)).not.toContain(OTHER_HZ);
  });
}

test("a fallback file that was poured into a reconnect is dropped too, though no more piles up behind it", async () => {
  const main = new ModelStation(MAIN);
  const rig = new Rig([main], { recordSeconds: 30 });
  await rig.runTo(10);
  main.set("down");
  main.set("flooding");
  rig.onStep = () => {
    // All that a reconnect can gather while it looks for the overlap.
    if (main.state === "flooding" && main.newest.floodFrame * FRAME_BYTES >= 4 << 20) main.set("up");
  };
  await rig.runTo(14);
  main.set("down");
  main.set("up");
  await rig.runTo(30);
  expect([pitches(rig, 22, 30), rig.heard(2).longestSilenceMs()]).toEqual([[MAIN], 0]);
});

test("the backlog is dropped though the server's long burst was not seen when it was joined", async () => {
  const main = new ModelStation(MAIN, { burstMs: 0 });
  const rig = new Rig([main], { recordSeconds: 35 });
  await rig.runTo(10);
  main.options.burstMs = 20_000;
  main.set("flooding");
  await rig.runTo(20);
  main.set("up");
  await rig.runTo(35);
  expect(pitches(rig, 28, 35)).toEqual([MAIN]);
});

test("a fallback file that a connection began with is not taken for its burst", async () => {
  const main = new ModelStation(MAIN);
  main.set("flooding");
  const rig = new Rig([main], { recordSeconds: 100 });
  await rig.runTo(2);
  // Nothing more piles up, so the backlog sinks below what is read ahead.
  main.newest.end(null);
  await rig.runTo(85);
  main.set("up");
  await rig.runTo(100);
  expect(pitches(rig, 95, 100)).toEqual([MAIN]);
});

for (const hot_standby of [false, true]) {
  test(`a backup that once gave a notice is live when it is next needed, with hot_standby ${hot_standby}`, async () => {
    const [main, backup] = [new ModelStation(MAIN), new ModelStation(BACKUP)];
    const rig = new Rig([main, backup], { recordSeconds: 130, settings: { hot_standby, silence_timeout: 10 } });
    await rig.runTo(5);
    main.set("down");
    await rig.runTo(20);
    backup.set("a notice");
    await rig.runTo(30);
    main.set("up");
    await rig.runTo(60);
    backup.set("up");
    await rig.runTo(100);
    main.set("down");
    await rig.runTo(130);
    expect([rig.aired, rig.heard(100).longestSilenceMs()]).toEqual([[1, 2, 1, 2], 0]);
    expect(pitches(rig, 100, 130)).not.toContain(OTHER_HZ);
  });
}
