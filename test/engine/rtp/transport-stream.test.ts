import { expect, test } from "bun:test";
import fc from "fast-check";
import { BACKUP_HZ, MAIN_HZ } from "../../support/programme.ts";
import { propertyRuns } from "../../support/property.ts";
import { chance, type Datagram, delaysMs, listen, rough, rtpPacket, without } from "./link.ts";
import { encode, evenly, inBursts, TS_CODECS, underRtp } from "./ts-sender.ts";

const SECONDS = 8;
const [UDP, RTP] = ["udp://:4444", "rtp://:4444"];
const ts = (options: string) => encode(`${options} -f mpegts`, SECONDS, MAIN_HZ);
const hear = (datagrams: Datagram[], url: string, seconds = SECONDS) =>
  listen(datagrams, { url, seconds, frames: 960, leadMs: 28 });

/** From the first sound on: no hole, no click, and never in trouble. */
function expectFlawless({ heard, states }, hz = MAIN_HZ) {
  const from = heard.firstSound() + 0.15;
  expect(from).toBeLessThan(1.5);
  expect(heard.between(from).longestSilenceMs()).toBe(0);
  expect(heard.between(from).clicks(hz)).toBe(0);
  expect(Math.abs(heard.between(from).pitch() / hz - 1)).toBeLessThan(0.002);
  expect(states.filter(({ presentationMs, isHealthy }) => presentationMs > from * 1000 && !isHealthy)).toEqual([]);
  expect(states.find(({ fault }) => fault)?.fault).toBeUndefined();
}

test.each([
  ["mp2", "mp2"],
  ["mp3", "mp3"],
  ["aac", "aac"],
  ["latm", "aac"],
  ["opus", "opus"],
  ["s302m", "pcm"],
])("%s plays bare and in RTP, at an even pace and in bursts", (name, codec) => {
  const stream = ts(TS_CODECS[name]);
  for (const result of [hear(evenly(stream, SECONDS), UDP), hear(underRtp(inBursts(stream, SECONDS)), RTP)]) {
    expectFlawless(result);
    expect(result.report.format.codec).toBe(codec);
    expect(result.packets).toMatchObject({ lost: 0, continuityGaps: 0, rejected: 0 });
  }
});

test("the longest bursts, at a low bit rate, are not taken for trouble", () => {
  expectFlawless(hear(underRtp(inBursts(ts("-c:a mp2 -b:a 32k -ac 1"), SECONDS)), RTP));
});

test("packets may be cut anywhere, come one at a time, carry error correction, or keep an RTP header", () => {
  const stream = ts(TS_CODECS.mp2);
  const long = Buffer.concat(evenly(stream, SECONDS, 188).flatMap(({ bytes }) => [bytes, Buffer.alloc(16, 0x55)]));
  expectFlawless(hear(inBursts(stream, SECONDS, 1472), UDP));
  expectFlawless(hear(evenly(stream, SECONDS, 188), UDP));
  expectFlawless(hear(evenly(long, SECONDS, 7 * 204), UDP));
  expectFlawless(hear(underRtp(evenly(stream, SECONDS)), UDP));
});

test("RTP puts it back in order, and a second path makes up for the first", () => {
  const sent = underRtp(evenly(ts(TS_CODECS.mp2), SECONDS));
  expectFlawless(hear(rough(sent, { jitterMs: 100 }), RTP));
  const second = sent.map((datagram) => ({ ...datagram, path: 1, atMs: datagram.atMs + 60 }));
  expectFlawless(hear([...rough(sent, { loss: 0.2 }), ...second], `${RTP}?also=:4446`));
});

test("a buffer that is set is not padded: PCM is heard one PES packet and the buffer after it was sent", () => {
  const { heard } = listen(inBursts(ts(TS_CODECS.s302m), SECONDS, 188), { url: `${UDP}?buffer=40`, seconds: 5 });
  for (const delayMs of delaysMs(heard, 2, 4.5)) expect(delayMs).toBeWithin(65, 80);
});

test.each(Object.keys(TS_CODECS))("a lost datagram of %s is counted and concealed, and the delay stays", (name) => {
  const sent = inBursts(ts(TS_CODECS[name]), SECONDS);
  const lost = [2300, 3350, 4400].map((atMs, n) => sent.findIndex((datagram) => datagram.atMs > atMs) + n);
  const whole = hear(sent, UDP).heard.timingMarks();
  const { heard, packets, states } = hear(
    sent.filter((_, n) => !lost.includes(n)),
    UDP,
  );
  expect(packets.continuityGaps).toBe(3);
  expect(heard.between(1.5).clicks(MAIN_HZ)).toBe(0);
  expect(heard.between(1.5).longestSilenceMs()).toBeLessThan(name === "s302m" ? 1 : 60);
  expect(states.filter(({ presentationMs, soundAheadMs }) => presentationMs > 1500 && soundAheadMs === 0)).toEqual([]);
  expect(Math.abs(heard.timingMarks().at(-1) - whole.at(-1))).toBeLessThan(name === "mp2" ? 0.005 : 0.03);
});

test("a loss that the continuity counter misses is found all the same, and PCM does not turn to noise", () => {
  const sent = evenly(ts(`${TS_CODECS.s302m} -sample_fmt s32`), SECONDS, 188);
  const audio = sent.filter(({ bytes }) => (bytes[1] & 0x1f) === 1 && bytes[2] === 0);
  const whole = hear(sent, UDP).heard.timingMarks();
  const lost = new Set([...audio.slice(4010, 4010 + 16), ...audio.slice(7020, 7020 + 16 * 17)]);
  const { heard, packets } = hear(
    sent.filter((datagram) => !lost.has(datagram)),
    UDP,
  );
  expect(packets.continuityGaps).toBe(2);
  expect(heard.between(1.5).clicks(MAIN_HZ)).toBe(0);
  expect(Math.abs(heard.timingMarks().at(-1) - whole.at(-1))).toBeLessThan(0.005);
});

test("after an outage it is heard again at the same delay", () => {
  const sent = underRtp(inBursts(ts(TS_CODECS.mp2), SECONDS));
  const { heard, stateAt, packets } = hear(without(sent, 2000, 4000), RTP);
  expect(stateAt(3500)).toMatchObject({ isHealthy: false, soundAheadMs: 0, fault: { code: 11 } });
  expect(heard.between(5).longestSilenceMs()).toBe(0);
  expect(packets).toMatchObject({ lost: 44, dropouts: 1 });
  expect(Math.abs(heard.timingMarks().at(-1) - hear(sent, RTP).heard.timingMarks().at(-1))).toBeLessThan(0.03);
});

test("a stall of the network, and the burst that ends it, leave the delay as it was", () => {
  const sent = evenly(ts(TS_CODECS.mp2), SECONDS);
  const stalled = sent.map(({ atMs, bytes }) => ({ atMs: atMs > 2000 && atMs < 3500 ? 3500 : atMs, bytes }));
  const [last, usual] = [stalled, sent].map((datagrams) => hear(datagrams, UDP).heard.timingMarks().at(-1));
  expect(Math.abs(last - usual)).toBeLessThan(0.01);
});

test("silence, which takes next to no bytes, does not lengthen the delay", () => {
  const options = `${TS_CODECS.opus} -af volume=0:enable=between(t\\,1\\,5)`;
  const [last, usual] = [options, TS_CODECS.opus].map((each) => {
    return hear(inBursts(ts(each), SECONDS, 188), UDP)
      .heard.timingMarks()
      .at(-1);
  });
  expect(Math.abs(last - usual)).toBeLessThan(0.01);
});

test("a sender that starts again on the same port, with its timestamps, plays on", () => {
  const once = inBursts(ts(TS_CODECS.mp2), SECONDS);
  const again = once.map(({ atMs, bytes }) => ({ atMs: atMs + 3100, bytes }));
  const { heard } = hear([...without(once, 3000, Infinity), ...again], UDP);
  expect(heard.between(4.2).longestSilenceMs()).toBe(0);
  expect(heard.between(1.5).clicks(MAIN_HZ)).toBe(0);
});

const multiplex = () => {
  const programmes = "-program program_num=7:title=News:st=0 -program program_num=9:title=Jazz:st=1";
  const options = `-map 0 -map 1 -c:a mp2 -metadata:s:1 language=deu ${programmes} -f mpegts`;
  return evenly(encode(options, 4, MAIN_HZ, BACKUP_HZ), 4);
};

test("the URL chooses a programme or a PID, and the status lists them", () => {
  expectFlawless(hear(multiplex(), UDP, 4), MAIN_HZ);
  for (const option of ["programme=9", "program=9", "pid=257", "pid=0x101"])
    expectFlawless(hear(multiplex(), `${UDP}?${option}`, 4), BACKUP_HZ);
  expect(hear(multiplex(), `${UDP}?pid=257`, 2).report.programmes).toEqual([
    { number: 7, name: "News", audio: [{ pid: 256, codec: "MPEG audio", language: "", isPlaying: false }] },
    { number: 9, name: "Jazz", audio: [{ pid: 257, codec: "MPEG audio", language: "deu", isPlaying: true }] },
  ]);
});

function scrambled() {
  const [stream, random] = [ts(TS_CODECS.mp2), chance()];
  for (let at = 0; at < stream.length; at += 188) {
    if ((stream.readUInt16BE(at + 1) & 0x1fff) !== 256) continue;
    stream[at + 3] = (stream[at + 3] & 0x1f) | 0x80;
    for (let n = 4; n < 188; n++) stream[at + n] = random() * 256;
  }
  return evenly(stream, SECONDS);
}

const video = () => evenly(encode("-f lavfi -i color=s=16x16:d=4 -c:v mpeg2video -f mpegts", 4), 4);

test.each([
  ["a scrambled programme", scrambled, "", /scrambled transport stream \(programme 1\)/],
  ["video alone", video, "", /transport stream with no audio/],
  ["AC-3", () => evenly(ts("-c:a ac3"), SECONDS), "", /AC-3 in a transport stream/],
  ["a programme that is not there", multiplex, "?programme=8", /no programme 8: choose from 7, 9/],
  ["a PID that is not there", multiplex, "?pid=300", /no audio on PID 300: choose from 256, 257/],
])("%s is silent, and has its own reason", (_, datagrams, options, reason) => {
  for (const { heard, report } of [
    hear(datagrams(), UDP + options, 4),
    hear(underRtp(datagrams()), RTP + options, 4),
  ]) {
    expect(heard.firstSound()).toBeNull();
    expect(report.fault).toMatchObject({ code: 19, message: expect.stringMatching(reason) });
    expect(report.programmes.length).toBeGreaterThan(0);
  }
});

test("megabytes of garbage are never heard, bare, as type 33, or in packets with a sync byte", () => {
  const noise = Buffer.concat(Array.from({ length: 60_000 }, (_, n) => Bun.SHA512.hash(String(n))));
  const synced = Buffer.from(noise.map((byte, at) => (at % 188 === 0 ? 0x47 : byte)));
  for (const stream of [noise, synced]) {
    for (const [url, datagrams] of [
      [UDP, evenly(stream, 4)],
      [RTP, underRtp(evenly(stream, 4))],
    ] as const) {
      const { heard, report } = hear(datagrams, url, 4);
      expect(heard.firstSound()).toBeNull();
      expect(report.fault.code).toBe(19);
    }
  }
});

test("any damage to a stream leaves finite samples and no internal error", () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 300, size: "max" });
  fc.assert(
    fc.property(fc.constantFrom(...Object.values(TS_CODECS)), damage, fc.nat(), (options, changes, seed) => {
      const stream = encode(`${options} -f mpegts`, 2, MAIN_HZ);
      // Most land in a header.
      for (const [at, byte] of changes) stream[(at % (stream.length / 188)) * 188 + (at % 23)] = byte;
      const sent = rough(underRtp(evenly(stream, 2)), { loss: 0.1, jitterMs: 50, seed });
      const { heard, states } = hear(
        [...sent, { atMs: 1000, bytes: rtpPacket({ type: 33 }, Buffer.of(0x47)) }],
        RTP,
        3,
      );
      expect(heard.samples.every(Number.isFinite)).toBe(true);
      expect(states.find(({ fault }) => fault?.code === 99)?.fault).toBeUndefined();
    }),
    propertyRuns(15),
  );
});
