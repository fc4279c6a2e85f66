import { expect, test } from "bun:test";
import { ErrorCode } from "../../src/common/fault.ts";
import { TsDemuxer } from "../../src/media/containers/ts/ts-demuxer.ts";
import { attempt, decode, difference, peak, tailDifference } from "./support/decode.ts";
import { bytesOf, encode, ffmpeg, noise, patched, reference, sweep } from "./support/encode.ts";

const SOURCE = sweep({ rate: 48_000, seconds: 3 });
const ts = (options: string, source = SOURCE) => ffmpeg("ts", options, source);
const packetsOf = (bytes: Uint8Array) =>
  Array.from({ length: bytes.length / 188 }, (_, index) => bytes.subarray(index * 188, (index + 1) * 188));
const pidOf = (packet: Uint8Array) => ((packet[1] & 0x1f) << 8) | packet[2];
const without = (bytes: Uint8Array, pid: number) => bytesOf(...packetsOf(bytes).filter((one) => pidOf(one) !== pid));
const scrambled = (bytes: Uint8Array, ...pids: number[]) =>
  bytesOf(...packetsOf(bytes).map((one) => (pids.includes(pidOf(one)) ? patched(one, 3, one[3] | 0x80) : one)));

const S302M = "-c:a s302m -strict -2";
const MP2 = ts("-c:a mp2");
const OPUS = ts("-c:a libopus");
const VIDEO = encode("ts", "ffmpeg -v error -f lavfi -i testsrc=d=0.5:s=32x32 OUT");
/** Programme 7 has MP2 on PID 256, and programme 9 has AAC on 257 and Opus on 258. */
const MULTIPLEX = ts(
  "-map 0 -map 0 -map 0 -c:a:0 mp2 -c:a:1 aac -c:a:2 libopus -metadata:s:a:2 language=deu " +
    "-program program_num=7:title=Süd:st=0 -program program_num=9:title=Two:st=1:st=2",
);

test.each([
  ["16 bits", "-sample_fmt s16"],
  ["20 bits", "-sample_fmt s32 -bits_per_raw_sample 20 -af volume=0.7"],
  ["24 bits", "-sample_fmt s32 -af volume=0.7"],
])("SMPTE 302M in %s is exact", async (_name, options) => {
  const bytes = ts(`${S302M} ${options}`);
  const { samples, kinds } = await decode(bytes, { chunks: [1316, 5] });
  expect(kinds).toEqual(["pcm 48000 2"]);
  expect(samples).toEqual(reference(bytes));
});

test("Opus is its source to the sample", async () => {
  const [heard, source] = [await decode(OPUS), await decode(SOURCE)];
  expect([heard.kinds, heard.frames]).toEqual([["opus 48000 2"], source.frames]);
  expect(difference(heard.samples.subarray(4000), source.samples.subarray(4000, -4000))).toBeLessThan(0.03);
});

test.each([S302M, "-c:a libopus"])("the right surround of %s comes out on the right", async (codec) => {
  const { samples } = await decode(ts(codec, sweep({ rate: 48_000, channels: 6, only: 5, seconds: 0.5 })));
  expect(peak(samples, 0)).toBeLessThan(0.01);
  expect(peak(samples, 1)).toBeGreaterThan(0.08);
});

test("AAC in LATM is the same as in ADTS", async () => {
  const [latm, adts] = await Promise.all(["-mpegts_flags latm", ""].map((flag) => decode(ts(`-c:a aac ${flag}`))));
  expect(latm.samples).toEqual(adts.samples);
});

test("data in SMPTE 302M is named, and not heard", async () => {
  const burst = patched(sweep({ rate: 48_000 }), 44, "\x72\xf8\x1f\x4e", noise(4000));
  const { fault, frames } = await attempt(ts(`${S302M} -sample_fmt s16`, burst));
  expect([fault?.message, frames]).toEqual([expect.stringContaining("data in place of PCM"), 0]);
});

test.each([
  ["Opus", OPUS],
  ["SMPTE 302M", ts(S302M)],
  ["MP2", MP2],
])("%s loses little with a lost packet, and nothing with a doubled one", async (_name, bytes) => {
  const whole = await decode(bytes);
  const packets = packetsOf(bytes);
  const at = packets.findIndex((one, index) => index > packets.length / 3 && pidOf(one) === 256 && !(one[1] & 0x40));
  expect((await decode(bytesOf(...packets.toSpliced(at, 0, packets[at])))).samples).toEqual(whole.samples);
  const lossy = packets.toSpliced(at, 1);
  const heard = await decode(bytesOf(...lossy));
  expect(whole.frames - heard.frames).toBeWithin(1, 10_000);
  expect(peak(heard.samples, 0)).toBeLessThan(1.5 * peak(whole.samples, 0));
  expect(tailDifference(heard.samples, whole.samples, 20_000)).toBeLessThan(1e-3);
  const demuxer = new TsDemuxer();
  for (const packet of lossy) demuxer.push(packet, 0);
  expect(demuxer.gaps).toBe(1);
});

test.each([
  [192, (packet) => bytesOf(noise(4), packet)],
  [204, (packet) => bytesOf(packet, noise(16))],
])("packets of %d bytes play", async (_length, wrap) => {
  expect((await decode(bytesOf(...packetsOf(MP2).map(wrap)))).samples).toEqual((await decode(MP2)).samples);
});

test.each([
  ["the first programme", MULTIPLEX, {}, "mp2"],
  ["a programme by its number", MULTIPLEX, { programme: 9 }, "aac"],
  ["a PID", MULTIPLEX, { pid: 258 }, "opus"],
  ["the next programme, if the first is scrambled", scrambled(MULTIPLEX, 256), {}, "aac"],
  ["the next programme, if the first sends nothing", without(MULTIPLEX, 256), {}, "aac"],
  ["the next programme, if the first has no map", without(MULTIPLEX, 0x1000), {}, "aac"],
  ["the next stream, if the first sends nothing", without(MULTIPLEX, 257), { programme: 9 }, "opus"],
  ["audio that a later map adds", bytesOf(VIDEO, MP2), {}, "mp2"],
  ["each codec in turn", bytesOf(MP2, OPUS, ts(S302M), MP2), {}, "mp2,opus,pcm,mp2"],
])("%s plays", async (_name, bytes, choice, codecs) => {
  expect((await decode(bytes, choice)).kinds.map((kind) => kind.split(" ")[0]).join()).toBe(codecs);
});

test("programmes are listed", async () => {
  let listed = [];
  await decode(MULTIPLEX, { onProgrammes: (programmes) => (listed = programmes) });
  expect(listed).toMatchObject([
    { number: 7, name: "Süd", map: { audio: [{ pid: 256, label: "MPEG audio" }] } },
    {
      number: 9,
      name: "Two",
      map: { audio: [{ label: "AAC in ADTS" }, { pid: 258, label: "Opus", language: "deu" }] },
    },
  ]);
});

test.each([
  ["scrambled transport stream (programme 1)", scrambled(MP2, 256), {}],
  ["scrambled transport stream (programme 9)", scrambled(MULTIPLEX, 257, 258), { programme: 9 }],
  ["transport stream with no audio", VIDEO, {}],
  ["no programme 3: choose from 7, 9", MULTIPLEX, { programme: 3 }],
  ["no audio on PID 99: choose from 256, 257, 258", MULTIPLEX, { pid: 99 }],
])("a refusal says: %s", async (reason, bytes, choice) => {
  const { fault, frames } = await attempt(bytes, choice);
  expect([fault?.code, fault?.message, frames]).toEqual([ErrorCode.format, expect.stringContaining(reason), 0]);
});

test("an endless stream with no audio is refused by its tables", () => {
  const demuxer = new TsDemuxer();
  expect(() => {
    for (let round = 0; round < 30; round++) for (const packet of packetsOf(VIDEO)) demuxer.push(packet, 0);
  }).toThrow("no audio");
});
