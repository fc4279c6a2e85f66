import { expect, test } from "bun:test";
import { MAIN_HZ, programmeFile } from "../../support/programme.ts";
import { capture } from "./capture.ts";
import { type Datagram, delaysMs, listen, PACKET_MS, rough, rtpPacket, sender, without } from "./link.ts";

/** From when to when the speaker says nothing. */
const PAUSES_MS = [
  [1000, 1500],
  [2500, 4000],
  [4300, 4700],
];

/** A sender that leaves its pauses out, after `hangOverMs` of silence, and numbers only what it sends. */
function pausing({ isStamped = true, isMarked = false, isAnnounced = false, hangOverMs = 0, seconds = 7 } = {}) {
  const sent: Datagram[] = [];
  let wasPaused = false;
  for (const [n, { atMs, bytes }] of sender({ seconds }).entries()) {
    const pause = PAUSES_MS.find(([from, to]) => atMs >= from && atMs < to);
    const isPaused = pause !== undefined && atMs >= pause[0] + hangOverMs;
    const header = { sequence: sent.length, timestamp: 220 * (isStamped ? n : sent.length) };
    const type = isMarked && wasPaused ? 0x80 + 10 : 10;
    if (!isPaused)
      sent.push({ atMs, bytes: rtpPacket({ ...header, type }, pause ? new Uint8Array(880) : bytes.subarray(12)) });
    else if (isAnnounced && !wasPaused)
      sent.push({ atMs, bytes: rtpPacket({ ...header, type: 13 }, Uint8Array.of(70)) });
    wasPaused = isPaused;
  }
  return sent;
}

function troubles(states, fromMs: number, toMs: number) {
  return states.filter(
    ({ presentationMs, isHealthy, soundAheadMs, fault }) =>
      presentationMs > fromMs && presentationMs < toMs && (!isHealthy || soundAheadMs <= 100 || fault),
  ).length;
}

function givenUpMs(states) {
  return states.findLast(({ soundAheadMs }) => soundAheadMs > 0).presentationMs;
}

test.each([
  ["timestamps that jump", {}, 1700],
  ["timestamps that jump after some silence", { hangOverMs: 100 }, 1700],
  ["a marker bit alone", { isStamped: false, isMarked: true }, 1700],
  ["comfort noise", { isAnnounced: true }, 200],
])("pauses shown by %s are no fault", (_, habit, knownFromMs) => {
  const { states, heard, packets } = listen(rough(pausing(habit), { jitterMs: 3 }), { seconds: 7, timeoutMs: 3000 });
  expect(troubles(states, knownFromMs, 6900)).toBe(0);
  expect(heard.between(2.61, 4.05).firstSound()).toBeNull();
  expect(heard.between(4.09, 4.35).longestSilenceMs()).toBe(0);
  for (const delayMs of delaysMs(heard, 4.8, 6.5)) expect(Math.abs(delayMs - PACKET_MS - 68)).toBeLessThan(4);
  expect(packets).toMatchObject({ lost: 0, late: 0, rejected: 0 });
});

test.each([
  [2000, 2000],
  [0, 10_000],
])("with a silence time-out of %d ms, a pause is given up after %d ms", (timeoutMs, limitMs) => {
  const { states, report } = listen(without(pausing(), 2500, 9000), { seconds: 13, timeoutMs });
  expect(givenUpMs(states) - 2500).toBeWithin(limitMs - 50, limitMs + 50);
  expect(report.fault.code).toBe(11);
});

const steady = sender({ seconds: 6 });
const heldUp = (sent: Datagram[]) =>
  sent.map((each) => (each.atMs > 1000 && each.atMs < 1400 ? { ...each, atMs: 1400 } : each));

test.each([
  ["pauses only in silence", pausing({ hangOverMs: 100, seconds: 6 })],
  ["lost packets earlier", without(steady, 1000, 1500)],
  ["was held up earlier", heldUp(steady)],
  [
    "marks every packet and was held up",
    heldUp(steady.map(({ atMs, bytes }) => ({ atMs, bytes: Buffer.from(bytes).fill(0x8a, 1, 2) }))),
  ],
  [
    "took the place of one that pauses",
    [...pausing({ seconds: 2 }), ...sender({ beginsMs: 3000, seconds: 3, ssrc: 9 })],
  ],
])("a sender that %s is given up at once when it stops in mid-sound", (_, sent) => {
  expect(givenUpMs(listen(sent, { seconds: 7, timeoutMs: 3000 }).states)).toBeWithin(6200, 6300);
});

test("a message of a sender that pauses ends with its packets", () => {
  const port = { url: null, settings: { priority_port: 4444, priority_buffer_ms: 60 }, timeoutMs: 3000 };
  expect(givenUpMs(listen(pausing({ seconds: 2 }), { ...port, seconds: 3 }).states)).toBeWithin(2200, 2300);
});

test("GStreamer's Opus DTX is no fault after its first pause, until the silence time-out", async () => {
  const quiet = "volume=0:enable='between(t,1,4)+gt(t,5)'";
  const make = `ffmpeg -v error -i ${programmeFile(MAIN_HZ, 60, "wav")} -t 11 -af "${quiet}" -ar 48000 -ac 1 -f s16le -`;
  const parse = "fdsrc ! rawaudioparse num-channels=1 sample-rate=48000";
  const encode =
    "opusenc dtx=true audio-type=voice bitrate=20000 ! rtpopuspay dtx=true pt=125 ! identity sleep-time=2000";
  const [packets] = await capture(1, ([port]) => [
    "sh",
    "-c",
    `${make} | gst-launch-1.0 -q ${parse} ! ${encode} ! udpsink sync=false host=127.0.0.1 port=${port}`,
  ]);
  const sent = packets.map((bytes) => ({
    bytes,
    atMs: 20 + ((bytes.readUInt32BE(4) - packets[0].readUInt32BE(4)) | 0) / 48,
  }));
  expect(sent.filter(({ atMs }) => atMs > 2000 && atMs < 3900).length).toBeLessThan(10);
  const { states, heard, stateAt } = listen(sent, { seconds: 11, timeoutMs: 4000 });
  expect(troubles(states, 2000, 8900)).toBe(0);
  expect(heard.between(4.15, 5).longestSilenceMs()).toBe(0);
  expect(stateAt(10_000)).toMatchObject({ soundAheadMs: 0, fault: { message: expect.stringContaining("silent") } });
});
