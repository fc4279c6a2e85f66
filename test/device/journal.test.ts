import { afterEach, expect, setSystemTime, test } from "bun:test";
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { Fault } from "../../src/common/fault.ts";
import { JOURNAL_FILE } from "../../src/device/status/journal-file.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const EVENING_MS = Date.UTC(2027, 2, 1, 20);
const [MINUTE_MS, HOUR_MS] = [60_000, 3_600_000];

afterEach(() => setSystemTime());

/** A box whose wall clock starts at `startMs`, and keeps pace with its virtual one. */
async function boxAt(startMs: number, stateDirectory = tempFolder()) {
  const clock = new VirtualClock();
  const wall = { startMs };
  setSystemTime(startMs);
  const after = (delayMs, callback) =>
    clock.after(delayMs, () => {
      setSystemTime(wall.startMs + clock.nowMs());
      callback();
    });
  const settings = { url1: "a.mp3", url2: "b.mp3" };
  const box = await startTestDevice({ clock: { nowMs: () => clock.nowMs(), after }, stateDirectory, settings });
  const path = `${stateDirectory}/${JOURNAL_FILE}`;
  return {
    ...box,
    wall,
    path,
    pass: (spanMs: number) => clock.advance(spanMs),
    texts: () => box.device.log().map(({ text }) => text),
    stored: (text: string) => eventually(() => readFileSync(path, "utf8").includes(text)),
    failOver() {
      box.player.emit({ type: "source-failed", source: 1, fault: new Fault(404, "Café <gone>") });
      box.player.reported = { onAir: 2 };
      box.player.emit({ type: "on-air", source: 2, previous: 1, url: "b.mp3" });
    },
    /** The card as a power cut would leave it now. */
    cutPower() {
      const copy = tempFolder();
      cpSync(stateDirectory, copy, { recursive: true });
      return copy;
    },
  };
}

test("after a restart the log goes on, and the chart shows for how long the box was off", async () => {
  const first = await boxAt(EVENING_MS);
  await first.pass(30_000);
  first.failOver();
  await first.pass(28_000);
  const before = first.device.log();
  await first.close();

  await using second = await boxAt(EVENING_MS + 2 * MINUTE_MS, first.stateDirectory);
  expect(second.device.log()).toMatchObject([...before, { id: 3, text: "the box has started again" }]);
  expect(second.device.history()).toMatchObject({
    source: [1, 1, 1, 2, 2, 2, 0, 0, 0, 0, 0, 0, 1],
    gaps: [{ start: 6, length: 6, lastSource: 0 }],
  });
});

test("after a power cut the night's events are there, and the chart claims no more than was recorded", async () => {
  await using first = await boxAt(EVENING_MS);
  await first.pass(HOUR_MS);
  first.failOver();
  await first.pass(4000);
  await first.stored("b.mp3");
  await first.pass(10 * MINUTE_MS);

  await using second = await boxAt(EVENING_MS + 10 * HOUR_MS, first.cutPower());
  expect(second.texts()).toEqual([...first.texts(), "the box has started again after a power cut or a crash"]);
  const { source, gaps } = second.device.history();
  expect([source.length, source[0], source[360], source[361]]).toEqual([3601, 1, 2, 0]);
  expect(gaps).toEqual([{ start: 361, length: 3239, lastSource: 2 }]);

  await using nextWeek = await boxAt(EVENING_MS + 170 * HOUR_MS, first.cutPower());
  expect(nextWeek.device.history().gaps).toEqual([{ start: 0, length: 8639, lastSource: 2 }]);
});

test("steady play writes nothing, a title waits for a quarter of an hour, and lasting silence is recorded", async () => {
  await using box = await boxAt(EVENING_MS);
  box.failOver();
  await box.pass(4000);
  await box.stored("b.mp3");
  const written = readFileSync(box.path, "utf8");
  await box.pass(6 * HOUR_MS);
  box.player.emit({ type: "title", source: 2, title: "A song" });
  await box.pass(14 * MINUTE_MS);
  expect(readFileSync(box.path, "utf8")).toBe(written);
  await box.pass(2 * MINUTE_MS);
  await box.stored("A song");
  box.player.reported = { onAir: 0, silentMs: HOUR_MS };
  await box.pass(16 * MINUTE_MS);
  await box.stored("100,100,100");
});

test("a restless box writes in few batches, and its file stays small without losing an old failure", async () => {
  const box = await boxAt(EVENING_MS);
  box.failOver();
  const samples: number[] = [];
  for (let second = 0; second < 2 * 3600; second += 2) {
    box.player.emit({ type: "message", kind: "priority", isPlaying: true });
    box.device.emit({ type: "notice", severity: "info", text: `${second} ${"x".repeat(400)}` });
    await box.pass(2000);
    samples.push(Bun.file(box.path).size);
  }
  await box.close();
  // A size that is seen in the middle of a write does not last, and is no batch of its own.
  const sizes = new Set(samples.filter((size, at) => size === samples[at + 4]));
  expect(sizes.size).toBeWithin(10, 30 + 60 + 2);
  expect(Math.max(...samples)).toBeLessThanOrEqual(512 * 1024);
  await using again = await boxAt(EVENING_MS + 2 * HOUR_MS, box.stateDirectory);
  expect(again.texts()[0]).toContain("Café <gone>");
  expect(again.texts().at(-2)).toStartWith("7198 ");
});

test("a write that is cut off at any byte, or filled with zeros, loses only itself", async () => {
  const box = await boxAt(EVENING_MS);
  box.failOver();
  await box.pass(4000);
  await box.stored("b.mp3");
  const wholeBytes = statSync(box.path).size;
  box.device.emit({ type: "notice", severity: "info", text: "spät" });
  await box.close();
  const bytes = readFileSync(box.path);
  for (let length = wholeBytes; length < bytes.length; length += 7) {
    writeFileSync(box.path, bytes.subarray(0, length));
    appendFileSync(box.path, new Uint8Array(length % 2 ? 100 : 0));
    await (await boxAt(EVENING_MS + MINUTE_MS, box.stateDirectory)).close();
    await using third = await boxAt(EVENING_MS + 2 * MINUTE_MS, box.stateDirectory);
    expect(third.texts().filter((text) => text !== "spät")).toEqual([
      ...box.texts().slice(0, 2),
      "the box has started again after a power cut or a crash",
      "the box has started again",
    ]);
  }
});

test("a box that starts without the time shows last night, and dates its own events once it knows", async () => {
  const first = await boxAt(EVENING_MS);
  first.failOver();
  await first.pass(28_000);
  await first.close();

  await using second = await boxAt(MINUTE_MS, first.stateDirectory);
  await second.pass(10_000);
  expect(second.device.history()).toMatchObject({ source: [2, 2, 2, 1, 1], gaps: [] });
  second.wall.startMs = EVENING_MS + HOUR_MS;
  await second.pass(10_000);
  await second.stored(`"timeMs":${EVENING_MS + HOUR_MS}`);
  await using third = await boxAt(EVENING_MS + HOUR_MS + 20_000, second.cutPower());
  expect(third.device.log().map(({ timeMs }) => timeMs - EVENING_MS)).toEqual([0, 0, HOUR_MS, HOUR_MS + 20_000]);
  expect(third.device.history().gaps[0]).toEqual({ start: 3, length: 357, lastSource: 0 });
});

test("a disk that refuses is told of, and loses nothing once it works again", async () => {
  await using box = await boxAt(EVENING_MS, tempFolder({ log: "in the way" }));
  box.failOver();
  await box.pass(4000);
  await eventually(() => expect(box.device.status().features).toMatchObject([{ name: "Log", state: "failed" }]));
  rmSync(`${box.stateDirectory}/log`);
  await box.pass(11 * MINUTE_MS);
  await box.stored("Café <gone>");
  await eventually(() => box.device.status().features.length === 0);
});

test("a journal of the first format opens whole, among lines that are damaged or from a later version", async () => {
  const folder = tempFolder();
  mkdirSync(`${folder}/log`);
  const strangers = 'null\n7\n{"event":{"id":"x"}}\n{"history":{"source":5}}\n{"weather":"fine"}\n\xff\xfe';
  writeFileSync(`${folder}/${JOURNAL_FILE}`, strangers + readFileSync(`${import.meta.dir}/journal-1.jsonl`, "utf8"));
  await using box = await boxAt(EVENING_MS + MINUTE_MS, folder);
  expect(box.texts()).toEqual([
    "source 1 failed, error 404: Café <gone>",
    "source 2 is on air: b.mp3",
    "the box has started again",
  ]);
  expect(box.device.history()).toEqual({
    stepSeconds: 10,
    source: [1, 2, 2, 0, 0, 0, 1],
    bufferMs: [4000, 120, 3900, 0, 0, 0, 4000],
    silentSeconds: [0, 1.5, 0, 0, 0, 0, 0],
    gaps: [{ start: 3, length: 3, lastSource: 0 }],
  });
});
