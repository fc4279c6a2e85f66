import { expect, mock, test } from "bun:test";
import { LoudnessMeter } from "../../../native/ebur128.ts";
import { Fault } from "../../../src/common/fault.ts";
import { Feed, FeedCell } from "../../../src/engine/inputs/feed/feed.ts";
import { MessagePlayer } from "../../../src/player/message-player.ts";
import { DEFAULT_SETTINGS } from "../../../src/settings/table.ts";
import { Leveller } from "../../../src/sources/stream/leveller.ts";
import { createPipeline } from "../../../src/sources/stream/socket-to-ring.ts";
import { run } from "../../media/support/encode.ts";
import { ModelStation } from "../../simulation/model-station.ts";
import { Rig } from "../../simulation/rig.ts";
import { musicFile } from "../../support/music.ts";
import { settle, VirtualClock } from "../../support/virtual-clock.ts";

const RATE = 48_000;

/** A tenth of a second of 1 kHz on both sides. */
const tone = (dbfs: number) =>
  Float32Array.from({ length: RATE / 5 }, (_, n) => 10 ** (dbfs / 20) * Math.sin((2 * Math.PI * (n >> 1)) / 48));

function pour(spans: number[][], take: (stereo: Float32Array) => void) {
  for (const [dbfs, seconds] of spans) {
    const piece = tone(dbfs);
    for (let n = 0; n < Math.round(10 * seconds); n++) take(piece);
  }
}

function levelled(targetLufs = -20) {
  const [feed, warnings] = [Feed.create(1000), []];
  const leveller = new Leveller(feed, (fault) => warnings.push(fault.message));
  leveller.setTarget(targetLufs);
  const gainDb = () => {
    leveller.setTarget(targetLufs);
    return feed.get(FeedCell.gainDb);
  };
  return { feed, leveller, warnings, gainDb, play: (...spans) => pour(spans, (stereo) => leveller.push(stereo, 0)) };
}

// biome-ignore format: a case to a line
test.each([
  [1, -23, [[-23, 20]]],
  [2, -33, [[-33, 20]]],
  [3, -23, [[-36, 10], [-23, 60], [-36, 10]]],
  [4, -23, [[-72, 10], [-36, 10], [-23, 60], [-36, 10], [-72, 10]]],
  [5, -23, [[-26, 20], [-20, 20.1], [-26, 20]]],
])("EBU Tech 3341's case %d is %d LUFS: within 0.1 LU by the meter, and 0.5 LU as it is used", (_, lufs, spans) => {
  const meter = new LoudnessMeter(RATE, 200_000);
  pour(spans, (stereo) => meter.add(stereo));
  expect(Math.abs(meter.lufs - lufs)).toBeLessThan(0.1);
  meter.close();
  const { play, leveller } = levelled();
  play(...spans);
  expect(Math.abs(leveller.report().lufs - lufs)).toBeLessThan(0.5);
});

test("music measures as it does in ffmpeg's ebur128", () => {
  const input = ["ffmpeg", "-nostats", "-i", musicFile(3, 40)];
  const said = Bun.spawnSync([...input, "-af", "ebur128=framelog=verbose", "-f", "null", "-"]).stderr.toString();
  const stereo = new Float32Array(run([...input, "-ar", `${RATE}`, "-f", "f32le", "-"]).buffer);
  const { leveller } = levelled();
  for (let at = 0; at < stereo.length; at += 9216) leveller.push(stereo.subarray(at, at + 9216), 0);
  expect(Math.abs(leveller.report().lufs - Number(/I: +(\S+) LUFS/.exec(said)[1]))).toBeLessThan(0.3);
});

test("the gain holds still in a quiet passage, follows a programme that stays quiet, and its boost is capped", () => {
  const { play, gainDb } = levelled();
  play([-14, 40]);
  expect(gainDb()).toBeCloseTo(-6, 0);
  play([-40, 240]);
  expect(gainDb()).toBeCloseTo(-6, 0);
  play([-40, 400]);
  expect(gainDb()).toBe(12);
});

test("a tag outranks the meter, and the next track's gain waits for its first frame", () => {
  const { feed, leveller, play } = levelled();
  play([-30, 2]);
  leveller.beginItem();
  leveller.taggedLufs = -9;
  leveller.push(tone(-30), 96_000);
  const cells = [FeedCell.gainDb, FeedCell.nextGainDb, FeedCell.nextGainFromFrame].map((cell) => feed.get(cell));
  expect(cells).toEqual([expect.closeTo(10, 0), -11, 96_000]);
});

/** A programme of one track that never ends, and a decoder that gives these spans of it. */
function spansOf(pace: string, spans: number[][], taggedLufs?: number) {
  const settings = { ...DEFAULT_SETTINGS, loudness_target: -20 };
  const host = { clock: new VirtualClock(), random: () => 0, settings: () => settings, isOutputSilent: () => true };
  const programme = { open: async () => ({ reader: { close() {} }, pace, location: "" }), finished() {} };
  async function* decode() {
    const pieces = [];
    pour(spans, (samples) => pieces.push({ kind: "audio", samples, format: { rateHz: RATE }, taggedLufs }));
    yield* pieces;
    await new Promise(() => {});
  }
  return { host, programme, decode };
}

test.each([
  ["on-demand", -9],
  ["live", -30],
])("a track that is %s, at -30 LUFS and tagged as -9, counts as %d", async (pace, lufs) => {
  const { host, programme, decode } = spansOf(pace, [[-30, 2]], -9);
  const { buffer, receiver } = createPipeline(programme, decode, host, () => ({}));
  buffer.writer.leveller.setTarget(-20);
  receiver.start();
  await settle();
  expect(buffer.writer.leveller.report().lufs).toBeCloseTo(lufs, 0);
});

test("an announcement that opens softly is not boosted to its end", async () => {
  const { host, programme, decode } = spansOf("on-demand", [
    [-32, 5],
    [-14, 10],
  ]);
  const player = new MessagePlayer(decode, host);
  const feed = new Feed(player.input.spec.memory);
  player.playTrack("triggered", programme);
  for (let turn = 0; turn < 6; turn++) {
    await settle();
    feed.set(FeedCell.readFrame, feed.get(FeedCell.readFrame) + feed.depthFrames);
    player.tick();
  }
  expect(feed.get(FeedCell.gainDb)).toBeWithin(-7, -4);
});

async function failOver(settings) {
  const [main, backup] = [new ModelStation(210, { gain: 0.4 }), new ModelStation(330, { gain: 1.2 })];
  const rig = new Rig([main, backup], { recordSeconds: 30, settings });
  await rig.runTo(10);
  main.set("down");
  await rig.runTo(30);
  return rig;
}

test("a backup that is 9.5 dB louder arrives at the level of the main source, without a click", async () => {
  const rig = await failOver({ loudness_target: -20 });
  const levels = [9, 14.2, 29].map((seconds) => rig.heard(seconds, seconds + 0.5).levelDb());
  expect([rig.aired, rig.card.clicksMs, Math.max(...levels) - Math.min(...levels) < 0.5]).toEqual([[1, 2], [], true]);
});

test("dead air is judged before the gain", async () => {
  const rig = new Rig([new ModelStation(210, { gain: 0.008 }), new ModelStation(330)], {
    settings: { loudness_target: -14 },
  });
  await rig.runTo(6);
  expect([rig.aired, rig.player.status().sources[0].fault.code]).toEqual([[2], 100]);
});

test("without the library the audio plays on as it is, and the status names the package", async () => {
  const missing = new Fault(105, "libebur128.so.1 cannot be loaded: install the package libebur128-1");
  mock.module("../../../native/ebur128.ts", () => ({
    LoudnessMeter: class {
      constructor() {
        throw missing;
      }
    },
  }));
  const rig = await failOver({ loudness_target: -20 });
  expect(rig.player.status().sources[1].loudness).toEqual({ lufs: null, gainDb: 0, problem: missing.message });
  expect(rig.heard(20, 21).levelDb() - rig.heard(8, 9).levelDb()).toBeCloseTo(9.5, 0);
});
