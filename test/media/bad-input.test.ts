import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { ErrorCode } from "../../src/common/fault.ts";
import { CRC_32 } from "../../src/media/containers/crc.ts";
import { oggPageBytes } from "../../src/media/containers/ogg/pages.ts";
import { propertyRuns } from "../support/property.ts";
import { attempt, decodeReader, readerOf } from "./support/decode.ts";
import { be32, bytesOf, encode, ffmpeg, find, le32, noise, patched, SWEEP, sweep } from "./support/encode.ts";
import { withPath } from "./support/programs.ts";
import { apeTag, id3Frame, id3v1, id3v2, titleTag, utf8 } from "./support/tags.ts";

const CLIP = sweep({ seconds: 0.25, rate: 16_000 });
const clip = (extension: string, options = "") =>
  ffmpeg(extension, `-metadata title=Clip -fflags +bitexact ${options}`, CLIP);
const [MP3, M4A, WMA, OGG] = [clip("mp3"), clip("m4a"), clip("wma"), clip("ogg")];
const FRAGMENTS = clip("mp4", "-movflags empty_moov -frag_duration 100000");
const picture = (codec: string) =>
  encode("", `ffmpeg -v error -f lavfi -i testsrc=s=64x64 -frames 1 -c ${codec} -f image2pipe -`);

test.each([
  ["empty", new Uint8Array(0)],
  ["a web page", bytesOf("\n<!DOCTYPE html><title>Sign in</title>")],
  ["JSON", bytesOf('{"error": "no such mount"}')],
  ["text", bytesOf("Not found")],
  ["a playlist", bytesOf("#EXTM3U\nhttp://127.0.0.1/a.mp3\n")],
  ["an image", picture("png")],
  ["an image", picture("mjpeg")],
  ["a zip archive", bytesOf("PK\x03\x04", new Uint8Array(26), MP3)],
  [
    "DRM",
    clip("mp4", `-encryption_scheme cenc-aes-ctr -encryption_key ${"1".repeat(32)} -encryption_kid ${"2".repeat(32)}`),
  ],
  ["DRM", patched(WMA, find(WMA, "\x33\x26\xb2\x75"), le32(0x2211_b3fb))],
  ["no sound track", encode("mp4", "ffmpeg -v error -f lavfi -i testsrc=d=0.2:s=32x32 OUT")],
  ["index is missing", M4A.subarray(0, find(M4A, "moov") - 99)],
  ["initialisation segment", FRAGMENTS.subarray(find(FRAGMENTS, "moof") - 4)],
  ["lacks the headers", OGG.subarray(Buffer.from(OGG).lastIndexOf("OggS"))],
  ["no audio after it", titleTag("Only a tag")],
  ["sampled at 0 Hz", patched(SWEEP, 24, le32(0))],
  ["60000 channels", patched(SWEEP, 22, le32(60_000).subarray(0, 2))],
  ["index of over 64 MB", patched(M4A, find(M4A, "moov") - 4, be32(0xffff_fff0))],
  ["cannot seek", patched(M4A, find(M4A, "mdat") - 4, be32(0x7000_0000))],
])("error 19 says what it appears to be: %s", async (what, bytes) => {
  const { fault, frames } = await attempt(bytes);
  expect([fault?.code, frames]).toEqual([ErrorCode.format, 0]);
  expect(fault?.message).toContain(what);
});

test.each([
  ["noise", noise(140_000)],
  ["zeros", new Uint8Array(5000)],
  ["ones", new Uint8Array(5000).fill(0xff)],
  ["false Ogg pages", bytesOf("OggS\0\xff\xff\xff".repeat(500))],
  ["false free-format frames", bytesOf("\xff\xfb\0\0", new Uint8Array(50), "\xff\xfb\0\0", new Uint8Array(70))],
  ["false tags", bytesOf("TAGID3".repeat(500))],
])("endless %s is refused within 200 kB", async (_name, junk) => {
  const reader = readerOf(bytesOf(...Array(Math.ceil(300_000 / junk.length)).fill(junk)));
  const { fault } = await decodeReader(reader);
  expect(fault?.code).toBe(ErrorCode.format);
  expect(reader.bytesRead).toBeLessThan(200_000);
});

test("a station that turns to junk is refused after its audio", async () => {
  const junk = noise(65_536);
  const start = readerOf(MP3);
  const { fault, frames } = await decodeReader({ read: async () => (await start.read()) ?? junk });
  expect([fault?.code, frames]).toEqual([ErrorCode.format, 4000]);
});

/** Puts right the checksum of each Ogg page, so that damage reaches the headers' readers and the libraries. */
function resealed(bytes: Uint8Array) {
  for (let at = find(bytes, "OggS"); at >= 0 && at + 27 <= bytes.length; at = find(bytes, "OggS", at + 1)) {
    bytes.fill(0, at + 22, at + 26);
    bytes.set(le32(CRC_32.update(0, bytes, at, at + oggPageBytes(bytes.subarray(at)))), at + 22);
  }
  return bytes;
}

describe("mangled input never crashes, hangs or gives NaN, and decodes the same however it is split", () => {
  const tagged = bytesOf(
    id3v2(3, id3Frame(3, "TIT2", bytesOf(1, "\xff\xfeA\0")), 0x80),
    MP3,
    apeTag({ Title: utf8("B") }),
    id3v1("C", "D"),
  );
  // Headers and indexes lie at the ends, and extreme values are what break length fields.
  const place = fc.oneof(fc.nat(120), fc.integer({ min: -900, max: 900 }), fc.nat(1 << 20));
  const value = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 6 }),
    fc.constantFrom(le32(0), le32(-1), be32(1), be32(2 ** 31 - 1)),
  );
  const edits = fc.array(fc.record({ place, value, removed: fc.option(fc.nat(300), { freq: 2 }) }), {
    minLength: 1,
    maxLength: 4,
  });
  const chunks = fc.array(fc.integer({ min: 1, max: 600 }), { minLength: 1, maxLength: 4 });

  test.each([
    ["tagged MP3", tagged, 60],
    ["untagged MP3", bytesOf(MP3.subarray(find(MP3, "\xff\xf3")), apeTag({ Title: utf8("B") }), id3v1("C", "D")), 60],
    ["free-format MP3", encode("mp3", "lame --quiet --freeformat -b 70 IN OUT", CLIP), 60],
    ["ADTS", clip("aac"), 60],
    ["LOAS", clip("loas"), 60],
    ["Vorbis", OGG, 40],
    ["Opus", clip("opus"), 40],
    ["FLAC", clip("flac", "-metadata_header_padding 0"), 60],
    ["FLAC in Ogg", clip("oga"), 40],
    ["WAV", clip("wav"), 60],
    ["AIFF", clip("aiff", "-write_id3v2 1"), 60],
    ["M4A", M4A, 100],
    ["fragmented MP4", FRAGMENTS, 100],
    ["a transport stream", clip("ts", "-c:a aac"), 60],
    ["Opus in a transport stream", clip("ts", "-c:a libopus"), 40],
    ["SMPTE 302M", clip("ts", "-ar 48000 -c:a s302m -strict -2"), 40],
    ["WMA", WMA, 3],
    ["WebM", clip("webm"), 3],
    ["Apple Lossless", clip("m4a", "-c:a alac"), 3],
  ])("%s", async (_name, original, runs) => {
    // What our own demuxers give up on would start FFmpeg hundreds of times.
    using _path = runs > 10 ? withPath("/nonexistent") : null;
    const property = fc.asyncProperty(edits, chunks, fc.boolean(), async (changes, sizes, seekable) => {
      const mangled = changes.reduce((before, { place, value, removed }) => {
        const at = (place + before.length) % before.length;
        return bytesOf(before.subarray(0, at), value, before.subarray(at + (removed ?? value.length)));
      }, original);
      const bytes = resealed(mangled);
      const whole = await attempt(bytes, { seekable, chunks: [1 << 20] });
      const split = await attempt(bytes, { seekable, chunks: sizes });
      if (whole.fault && ![ErrorCode.format, ErrorCode.missingLibrary].includes(whole.fault.code)) throw whole.fault;
      expect(whole.samples.every(Number.isFinite)).toBe(true);
      // FFmpeg recovers from damage by what it happens to have in its buffer.
      if (runs < 10) return;
      expect([split.frames, split.titles, split.fault?.message]).toEqual([
        whole.frames,
        whole.titles,
        whole.fault?.message,
      ]);
      expect(Bun.hash(split.samples)).toBe(Bun.hash(whole.samples));
    });
    await fc.assert(property, propertyRuns(runs));
  });
});
