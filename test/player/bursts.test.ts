import { expect, test } from "bun:test";
import { sleep } from "../../src/common/clock.ts";
import { ErrorCode } from "../../src/common/fault.ts";
import { encodeFrames } from "../simulation/model-codec.ts";
import { ModelHls } from "../simulation/model-hls.ts";
import { ModelStation } from "../simulation/model-station.ts";
import { Rig } from "../simulation/rig.ts";

const expectUnbroken = (rig: Rig) => expect([rig.heard(2).longestSilenceMs(), rig.card.clicksMs]).toEqual([0, []]);

for (const segmentMs of [2000, 10_000]) {
  test(`HLS in ${segmentMs} ms segments is covered while its encoder is down, and else costs no backup traffic`, async () => {
    const [main, backup] = [new ModelHls(210, segmentMs), new ModelStation(330)];
    const rig = new Rig([main, backup], { recordSeconds: 130, settings: { silence_timeout: 10 } });
    await rig.runTo(20);
    expect(backup.connects).toBe(0);
    main.set("down");
    await rig.runTo(55);
    main.set("up");
    await rig.runTo(130);
    expect({ aired: rig.aired, connects: backup.connects }).toEqual({ aired: [1, 2, 1], connects: 1 });
    expectUnbroken(rig);
  });
}

test("with nothing else to play, the first segment of a new HLS encoder is not kept waiting", async () => {
  const main = new ModelHls(210, 10_000);
  main.set("up");
  const rig = new Rig([main], { recordSeconds: 15 });
  await rig.runTo(15);
  expect(rig.heard(11.5).longestSilenceMs()).toBe(0);
});

test("an HLS stream that is stopped and started at once neither clicks nor gains delay", async () => {
  const rig = new Rig([new ModelHls(210, 2000)], { recordSeconds: 20, settings: { silence_timeout: 20 } });
  await rig.runTo(5);
  rig.configure({ transport: "stop" });
  await rig.runTo(5.5);
  rig.configure({ transport: "play" });
  await rig.runTo(20);
  expect([rig.heard(6.5).longestSilenceMs(), rig.card.clicksMs]).toEqual([0, []]);
  expect(rig.player.status().sources[0].bufferMs).toBeLessThan(8000);
});

test("a server that sends each listener 5 s bursts is not reconnected to for ever", async () => {
  const [main, backup] = [new ModelStation(210, { burstMs: 10_000, chunkMs: 5000 }), new ModelStation(330)];
  const rig = new Rig([main, backup], { recordSeconds: 90, settings: { silence_timeout: 10 } });
  await rig.runTo(30);
  const connects = main.connects + backup.connects;
  await rig.runTo(90);
  expect([main.connects + backup.connects, rig.decoded.get(210).jumps]).toEqual([connects, 0]);
  expectUnbroken(rig);
});

test("a download that is slower than it plays is covered, and named as the reason", async () => {
  const programme = ({ clock }) => {
    let frame = 0;
    const read = async () => {
      await sleep(clock, frame < 150 ? 0 : 280, new AbortController().signal);
      frame += 10;
      return encodeFrames(frame - 10, frame, 210);
    };
    const open = async () => ({ reader: { read, close() {} }, pace: "on-demand", isLocal: false, location: "slow" });
    return { open, finished() {} };
  };
  const rig = new Rig([{ url: "http://slow", step() {}, programme }, new ModelStation(330)], { recordSeconds: 25 });
  await rig.runTo(25);
  expect([rig.aired, rig.player.status().sources[0].fault?.code]).toEqual([[1, 2], ErrorCode.tooManyDropouts]);
  expectUnbroken(rig);
});
