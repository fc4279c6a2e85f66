import { expect, test } from "bun:test";
import { chartOf } from "../../src/web/status/columns.ts";
import { verdictOf } from "../../src/web/status/verdict.ts";
import { describeDuration, sentence } from "../../src/web/words.ts";
import { startTestDevice } from "../support/test-device.ts";

await using box = await startTestDevice({ settings: { url1: "main", url2: "backup", url3: "" } });
const playing = box.device.status();
const [main, backup] = playing.sources;
const fault = { code: 404, message: "the server has no such stream" };
const dead = { ...main, condition: "trouble", fault };
const stick = { ...dead, number: 3, url: "playlist.m3u", fault: { code: 102, message: "it was not found" } };
const offAir = { state: "buffering", onAir: 0 };

test.each([
  ["good Playing: The main source is on air.", {}],
  ["warning Playing from the buffer: Source 1: the server has no such stream.", { sources: [dead, backup] }],
  ["warning Playing a backup: Source 1: the server has no such stream.", { sources: [dead, backup], onAir: 2 }],
  ["warning Playing a backup: Source 1 is back", { onAir: 2 }],
  ["bad Not playing: Source 1: the server has no such stream. The box keeps trying.", { ...offAir, sources: [dead] }],
  [
    "warning Connecting: Waiting for audio from source 1.",
    { ...offAir, sources: [{ ...main, condition: "starting" }] },
  ],
  ["quiet No station yet", { state: "idle", sources: [] }],
  ["quiet No station yet", { ...offAir, sources: [stick] }],
  ["bad Not playing: Source 3", { ...offAir, sources: [stick], sections: { usb: { isAttached: true } } }],
  ["bad No sound card: It is unplugged.", { output: { fault: { code: 103, message: "it is unplugged" } } }],
  ["bad Silent: Source 1 has had no sound for 1 min 5 s.", { silentMs: 65_000 }],
  ["warning Muted", { isMuted: true }],
  ["warning Volume is 0", { volume: 0 }],
  ["quiet Standby", { isStandby: true, transport: "stop", state: "idle" }],
  ["quiet Stopped", { transport: "stop", state: "idle" }],
  ["quiet Finished", { state: "idle" }],
  ["good Playing a message", { transport: "stop", message: "priority" }],
])("at a glance: %s", (expected, change) => {
  const { tone, headline, reason } = verdictOf({ ...playing, ...change });
  expect(`${tone} ${headline}: ${reason}`).toStartWith(expected);
});

test("a reason becomes a sentence, and a name at its start keeps its spelling", () => {
  expect(["the box is off", "radio.example refused", "url1 is bad."].map(sentence)).toEqual([
    "The box is off.",
    "radio.example refused.",
    "url1 is bad.",
  ]);
  expect([0, 59.6, 3601, 90_000].map(describeDuration)).toEqual(["0 s", "1 min", "1 h", "1 d 1 h"]);
});

function steadyHistory(steps: number) {
  const all = (value: number) => new Array(steps).fill(value);
  return { stepSeconds: 10, source: all(1), bufferMs: all(4000), silentSeconds: all(0), gaps: [] };
}

test("ten seconds of trouble still show in a day's chart", () => {
  const history = steadyHistory(8640);
  [history.source[4320], history.bufferMs[4320], history.silentSeconds[4320]] = [2, 150, 0.4];
  const { columns, ...totals } = chartOf(history, 86_400);
  expect(columns.filter((column) => column.source !== 1)).toEqual([columns[90]]);
  expect(columns[90]).toMatchObject({ source: 2, bufferMs: 150, silentSeconds: 0.4 });
  expect(Object.fromEntries(totals.onAirSeconds)).toEqual({ 1: 86_390, 2: 10 });
  expect(chartOf(history, 3600).silentSeconds).toBe(0);
});

test("the chart is empty before the box started", () => {
  const { columns } = chartOf(steadyHistory(3), 600);
  expect(columns.map((column) => column?.source)).toEqual([...new Array(57).fill(undefined), 1, 1, 1]);
});

test("a stretch with no record is drawn as such, and counts for no source", () => {
  const gap = { start: 2, length: 3, lastSource: 1 };
  const history = { ...steadyHistory(6), source: [1, 1, 0, 0, 0, 1], gaps: [gap] };
  const { columns, onAirSeconds } = chartOf(history, 600);
  expect(columns.slice(-6).map((column) => column.gap)).toEqual([undefined, undefined, gap, gap, gap, undefined]);
  expect(onAirSeconds).toEqual([[1, 30]]);
});
