import { describe, expect, test } from "bun:test";
import { ErrorCode, Fault } from "../../src/common/fault.ts";
import { decodeStream } from "../../src/media/decode-stream.ts";
import { decode, decodeReader, difference, peak, readerOf, tailDifference } from "./support/decode.ts";
import { bytesOf, encode, ffmpeg, find, noise, patched, SWEEP, SWEEP_FRAMES, sweep } from "./support/encode.ts";

const MONO_22K = sweep({ rate: 22_050, channels: 1 });
const STEREO_48K = sweep({ rate: 48_000 });
const MP3 = encode("mp3", "lame --quiet -t IN OUT");
const PAGED = "-page_duration 100000";
/** Each with the most frames that one damaged spot may cost: two frames or Ogg pages, if it lies across both. */
const STREAMS = [
  ["MP3", MP3, 2 * 1152],
  ["free-format MP3", encode("mp3", "lame --quiet -t --freeformat -b 140 IN OUT"), 2 * 1152],
  ["AAC", ffmpeg("aac", "-aac_pns 0"), 2 * 1024],
  ["FLAC", ffmpeg("flac"), 4608],
  ["a transport stream", ffmpeg("ts", "-c:a aac -aac_pns 0"), 3 * 1024],
  ["Vorbis", ffmpeg("ogg", PAGED), 2 * 5120],
  ["FLAC in Ogg", ffmpeg("oga", PAGED), 2 * 4608],
] as const;

test.each(STREAMS.slice(0, 5))("%s plays from wherever it is joined", async (_name, bytes) => {
  const whole = await decode(bytes);
  for (let at = 1; at < bytes.length / 3; at += 311) {
    const joined = await decode(bytes.subarray(at));
    expect(joined.kinds).toEqual(whole.kinds);
    expect(tailDifference(joined.samples, whole.samples, 20_000)).toBeLessThan(1e-4);
    expect(peak(joined.samples, 0)).toBeLessThan(1.5 * peak(whole.samples, 0));
  }
});

test("HE-AAC v2 joined mid-way comes to full stereo", async () => {
  const bytes = encode("aac", "fdkaac -S -p 29 -b 32 -f 2 -o OUT IN", sweep({ seconds: 3 }));
  expect((await decode(bytes.subarray(2000))).kinds.at(-1)).toBe("he-aac-v2 44100 2");
});

describe.each(STREAMS)("damage to %s costs only what it hits", (_name, bytes, mostLostFrames) => {
  test.each([
    ["overwritten", (at) => patched(bytes, at, noise(20, at))],
    ["missing", (at) => bytesOf(bytes.subarray(0, at), bytes.subarray(at + 50))],
    ["inserted", (at) => bytesOf(bytes.subarray(0, at), noise(3000, at), bytes.subarray(at))],
  ])("bytes %s", async (_how, damage) => {
    const whole = await decode(bytes);
    for (let step = 0; step < 8; step++) {
      const heard = await decode(damage(Math.round(bytes.length * (0.55 + step / 97))));
      expect(whole.frames - heard.frames).toBeLessThanOrEqual(mostLostFrames);
      expect(difference(heard.samples, whole.samples.subarray(0, 20_000))).toBe(0);
      expect(tailDifference(heard.samples, whole.samples, 5000)).toBeLessThan(1e-4);
    }
  });
});

describe.each([
  ["Vorbis", "ogg", SWEEP_FRAMES],
  ["Opus", "opus", 72_000],
  ["FLAC", "oga", SWEEP_FRAMES],
])("chained Ogg %s", (_name, extension, frames) => {
  const link = (title: string, serial: number) =>
    ffmpeg(extension, `${PAGED} -fflags +bitexact -serial_offset ${serial} -metadata title=${title}`);
  const [one, sameSerial, newSerial] = [link("One", 1), link("Two", 1), link("Three", 2)];
  const pageAfter = (share: number) => find(one, "OggS", Math.round(one.length * share));

  test("is gapless with the same or a new serial, and its title changes on the sample", async () => {
    const chain = await decode(bytesOf(one, sameSerial, newSerial));
    expect(chain.titles).toEqual([
      [0, "One"],
      [frames, "Two"],
      [2 * frames, "Three"],
    ]);
    expect(chain.frames).toBe(3 * frames);
    expect(chain.samples.subarray(4 * frames)).toEqual((await decode(one)).samples);
  });

  test("plays from the headers and a later page, as Icecast sends it, and still ends on the sample", async () => {
    const headers = one.subarray(0, find(one, "OggS", find(one, "title=One")));
    const joined = await decode(bytesOf(headers, one.subarray(pageAfter(0.6))));
    expect(tailDifference(joined.samples, (await decode(one)).samples, 5000)).toBeLessThan(0.01);
  });

  test("joined without headers plays from the next link", async () => {
    expect(await decode(bytesOf(one.subarray(pageAfter(0.6) - 99), newSerial))).toMatchObject({
      frames,
      titles: [[0, "Three"]],
    });
  });

  test("goes on when a link is cut off in mid-page", async () => {
    const chain = await decode(bytesOf(one.subarray(0, pageAfter(0.6) + 99), sameSerial));
    expect(chain.samples.subarray(-2 * frames)).toEqual((await decode(sameSerial)).samples);
  });
});

describe("one response may change its rate and channels", () => {
  test.each([
    ["mp3", "lame --quiet -t IN OUT"],
    ["mp3", "lame --quiet IN OUT"],
    ["aac", "ffmpeg -v error -i IN OUT"],
    ["vorbis", "oggenc -Q -o OUT IN"],
    ["flac", "flac -s -o OUT IN"],
    ["pcm", "ffmpeg -v error -i IN -f wav -"],
  ])("%s by %s", async (codec, command) => {
    const parts = [SWEEP, MONO_22K, STEREO_48K].map((source) => encode(codec, command, source));
    const { kinds, samples } = await decode(bytesOf(...parts), { chunks: [1301, 2] });
    expect(kinds).toEqual([`${codec} 44100 2`, `${codec} 22050 1`, `${codec} 48000 2`]);
    const apart = await Promise.all(parts.map(async (part) => (await decode(part)).samples));
    expect(samples).toEqual(new Float32Array(Bun.concatArrayBuffers(apart)));
  });

  test("and its codec", async () => {
    const parts = [...STREAMS.toSpliced(1, 1).map(([, bytes]) => bytes), ffmpeg("m4a"), SWEEP, MP3];
    const { kinds, frames } = await decode(bytesOf(...parts));
    expect(kinds.map((kind) => kind.split(" ")[0]).join()).toBe("mp3,aac,flac,aac,vorbis,flac,aac,pcm,mp3");
    const apart = await Promise.all(parts.map(async (part) => (await decode(part)).frames));
    expect(frames).toBe(apart.reduce((sum, part) => sum + part));
  });
});

test("an MP3 frame with a damaged gain is silent, not a blast", async () => {
  // The first granule's gain is the eight bits from bit 41 of the side information.
  const gainAt = find(MP3, "\xff\xfb\x92", 10_000) + 4 + 5;
  const { samples, frames } = await decode(patched(MP3, gainAt, MP3[gainAt] | 0x7f));
  expect(frames).toBe((await decode(MP3)).frames);
  expect(peak(samples, 0)).toBeLessThan(8);
});

test.each([
  ["-b 400", SWEEP, "mp3 44100 2"],
  ["-b 640 --resample 32", sweep({ rate: 32_000 }), "mp3 32000 2"],
  ["-b 150 -p", MONO_22K, "mp3 22050 1"],
])("free-format MP3 made with %s is its source to the sample, and gapless", async (options, source, kind) => {
  const file = encode("mp3", `lame --quiet --freeformat ${options} IN OUT`, source);
  const expected = await decode(source);
  const { kinds, frames, samples } = await decode(bytesOf(file, file), { chunks: [700, 3] });
  expect([kinds, frames]).toEqual([[kind], 2 * expected.frames]);
  // LAME lowers the level by up to 5%, which is 0.018. One sample out of step would differ by 0.03 or more.
  expect(difference(samples.subarray(2000), expected.samples.subarray(2000, -2000))).toBeLessThan(0.02);
});

test("free-format MP3 plays from a WAV file", async () => {
  const [, bare] = STREAMS[1];
  const wav = bytesOf(patched(SWEEP.subarray(0, 44), 20, 0x55), bare);
  expect((await decode(wav)).samples).toEqual((await decode(bare)).samples);
});

test("MP3 files strung together join without a gap", async () => {
  const file = encode("mp3", "lame --quiet IN OUT");
  expect((await decode(bytesOf(file, file))).frames).toBe(2 * SWEEP_FRAMES);
});

test("a stream that outlasts the length in its Xing header plays on", async () => {
  const { frames } = await decode(bytesOf(encode("mp3", "lame --quiet IN OUT"), MP3));
  expect(frames).toBe(SWEEP_FRAMES + (await decode(MP3)).frames);
});

test("a server's warning before the audio is passed over", async () => {
  expect((await decode(bytesOf("<br />\n<b>Warning</b>: on line 3\n", MP3))).samples).toEqual(
    (await decode(MP3)).samples,
  );
});

test("MP3 sounds with its third header, and then each chunk gives one item with all its whole frames", async () => {
  const reader = readerOf(MP3, { chunks: [850, ...Array(99).fill(2000)] });
  const formats = new Set();
  let [frames, items] = [0, 0];
  for await (const item of decodeStream(reader)) {
    frames += item.samples.length / 2;
    formats.add(item.format);
    if (reader.bytesRead === MP3.length) break;
    expect(reader.reads).toBe(++items);
    expect(frames / 1152).toBe(Math.floor((reader.bytesRead - 7) / 417.96));
  }
  expect([...formats]).toEqual([{ codec: "mp3", rateHz: 44_100, channels: 2, bitrateKbps: 128 }]);
});

test.each([...STREAMS, ["WMA", ffmpeg("wma")], ["WAV", SWEEP]])(
  "%s that breaks off gives what came, then the reader's own fault",
  async (_name, bytes) => {
    const reset = new Fault(ErrorCode.noTcpResponse, "reset");
    for (const length of [20, Math.round(bytes.length * 0.8)]) {
      const reader = readerOf(bytes.subarray(0, length));
      const { fault, frames } = await decodeReader({
        read: async () => (await reader.read()) ?? Promise.reject(reset),
      });
      expect(fault).toBe(reset);
      expect(frames > SWEEP_FRAMES / 2).toBe(length > 20);
    }
  },
);
