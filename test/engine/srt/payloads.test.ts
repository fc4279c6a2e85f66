// What SRT carries, from the ring on, on virtual time.
import { expect, test } from "bun:test";
import fc from "fast-check";
import { createSrtInput } from "../../../src/engine/inputs/srt/srt-input.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { createSource } from "../../../src/sources/srt/open-srt.ts";
import { ModelConnection } from "../../sources/srt/model-connection.ts";
import { BACKUP_HZ, MAIN_HZ } from "../../support/programme.ts";
import { propertyRuns } from "../../support/property.ts";
import { SRT_PAYLOADS } from "../../support/srt-senders.ts";
import { modelHost, playOnCard } from "../rtp/link.ts";
import { encode, evenly, underRtp } from "../rtp/ts-sender.ts";
import { writeMessage } from "./ring-writer.ts";

const SECONDS = 6;

/** The numbers wrap early on. */
const numbered = (datagrams, connection = 1) =>
  datagrams.map((datagram, n) => ({ ...datagram, connection, sequence: 2 ** 31 - 20 + n }));

/** Ogg leaves a page at a time, when its last packet is encoded. From a pipe, a message leaves only when it is full. */
function sent(payload: string, hz = MAIN_HZ, seconds = SECONDS, isPiped = false) {
  const [options] = SRT_PAYLOADS[payload] ?? ["-c:a libvorbis -q:a 0 -f ogg"];
  const stream = encode(options, seconds, hz);
  if (!payload.startsWith("Ogg")) return evenly(stream, seconds);
  const pages = [...stream.toString("latin1").matchAll(/OggS\0/g)].map(({ index }) => index);
  const granule = (page: number) => Number(stream.readBigUInt64LE(page + 6));
  const parts = isPiped ? [stream] : pages.map((at, n) => stream.subarray(at, pages[n + 1]));
  return parts
    .flatMap((part) => evenly(part, 0))
    .map(({ bytes }) => {
      const page = pages.findLast((at) => at < bytes.byteOffset - stream.byteOffset + bytes.length);
      return { bytes, atMs: (1000 * seconds * granule(page)) / granule(pages.at(-1)) };
    });
}

async function hear(messages, seconds = SECONDS) {
  const host = modelHost();
  const callers = [new ModelConnection("connected", 0)];
  const transport = { listen: () => ({ accept: () => callers.pop() ?? null }) };
  const source = createSource(parseLocation("srt://:9000"), host, () => transport);
  // It looks its address up first.
  source.tick({ isWanted: true });
  await Bun.sleep(0);
  const [left, tick] = [[...messages], source.tick.bind(source)];
  source.tick = (demand) => {
    while (left[0]?.atMs <= host.timeMs) writeMessage(source.input.ring, left.shift());
    tick(demand);
  };
  return playOnCard(createSrtInput(source.input, 0), source, host, { seconds, frames: 960, leadMs: 28 });
}

test.each(Object.entries(SRT_PAYLOADS))(
  "%s is known by its bytes, and plays without a flaw",
  async (payload, [, codec]) => {
    const { heard, report, states } = await hear(numbered(sent(payload)));
    const from = heard.firstSound() + 0.15;
    expect(heard.firstSound()).toBeLessThan(1.5);
    expect(report.format.codec).toBe(codec);
    expect(heard.between(from).longestSilenceMs()).toBe(0);
    expect(heard.between(from).clicks(MAIN_HZ)).toBe(0);
    expect(states.filter(({ presentationMs, isHealthy }) => presentationMs > from * 1000 && !isHealthy)).toEqual([]);
  },
);

/** As srt-live-transmit sends what it reads from a pipe. */
const inTens = (messages) =>
  messages.map((message, n) => ({ ...message, atMs: (messages[n - (n % 10) + 9] ?? messages.at(-1)).atMs }));

test.each([
  ["bare MP3", inTens],
  ["ADTS in TS", inTens],
  ["Ogg Opus", inTens],
  ["Ogg at a low bit rate", (messages) => messages],
])("%s that is kept back for longer than usual is waited for from the start", async (payload, pace) => {
  const { heard } = await hear(numbered(pace(sent(payload, MAIN_HZ, 12, true))), 12);
  expect(heard.between(heard.firstSound() + 0.15).longestSilenceMs()).toBe(0);
  expect(heard.between(heard.firstSound() + 0.15).clicks(MAIN_HZ)).toBe(0);
});

test.each(["MP2 in TS", "bare MP3", "bare ADTS"])("%s may be joined in the middle", async (payload) => {
  const { heard } = await hear(numbered(sent(payload).slice(7)));
  expect(heard.between(2).longestSilenceMs()).toBe(0);
});

test("a transport stream may keep its RTP headers", async () => {
  const { heard } = await hear(numbered(underRtp(sent("MP2 in TS"))));
  expect(heard.between(1).longestSilenceMs()).toBe(0);
  expect(heard.between(1).clicks(MAIN_HZ)).toBe(0);
});

test.each(["ADTS in TS", "bare MP3", "bare ADTS", "Ogg Opus", "Ogg Vorbis"])(
  "a message of %s that SRT dropped is counted and makes no click, and the delay stays",
  async (payload) => {
    const messages = numbered(sent(payload));
    const { heard, report } = await hear(messages.toSpliced(Math.round(messages.length * 0.3), 1));
    expect(report.srt.dropped).toBe(1);
    expect(heard.between(1.5).clicks(MAIN_HZ)).toBe(0);
    expect(heard.between(4).longestSilenceMs()).toBe(0);
    expect(Math.abs(heard.timingMarks().at(-1) - (await hear(messages)).heard.timingMarks().at(-1))).toBeLessThan(0.09);
  },
);

test("the next link of chained Ogg plays, and so does the next sender, whatever it sends", async () => {
  const later = (datagrams, byMs) => datagrams.map(({ bytes, atMs }) => ({ bytes, atMs: atMs + byMs }));
  const chain = [...sent("Ogg Vorbis", MAIN_HZ, 2), ...later(sent("Ogg Vorbis", BACKUP_HZ, 2), 2000)];
  const { heard, report } = await hear([...numbered(chain), ...numbered(later(sent("MP2 in TS"), 4100), 2)], 7);
  expect(heard.between(3.5, 4.5).pitch()).toBeCloseTo(BACKUP_HZ, -1);
  expect(heard.between(6).pitch()).toBeCloseTo(MAIN_HZ, -1);
  expect(report.reconnects).toBe(1);
});

test("Ogg that is joined after its headers is silent, and says so", async () => {
  const { heard, report } = await hear(numbered(sent("Ogg Opus").slice(10)));
  expect(heard.firstSound()).toBeNull();
  expect(report.fault.message).toMatch(/joined after its headers/);
});

test("any damage to any payload leaves finite samples and no internal error", async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { maxLength: 60, size: "max" });
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(SRT_PAYLOADS)), damage, async (payload, changes) => {
    const messages = numbered(sent(payload, MAIN_HZ, 2));
    for (const [which, at, byte] of changes) {
      // Half land in the headers that open the stream, and some take the whole message away.
      const n = which % 2 ? which % 3 : which % messages.length;
      if (byte < 16) messages.splice(n, 1);
      else messages[n].bytes[at % messages[n].bytes.length] = byte;
    }
    const { heard, states } = await hear(messages, 3);
    expect(heard.samples.every(Number.isFinite)).toBe(true);
    expect(states.find(({ fault }) => fault?.code === 99)?.fault).toBeUndefined();
  });
  await fc.assert(property, propertyRuns(20));
});
