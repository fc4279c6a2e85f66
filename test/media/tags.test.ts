import { describe, expect, test } from "bun:test";
import { decode, decodeReader, readerOf } from "./support/decode.ts";
import {
  be32,
  bytesOf,
  encode,
  ffmpeg,
  le32,
  noise,
  patched,
  riffChunk,
  SWEEP,
  SWEEP_FRAMES,
} from "./support/encode.ts";
import { apeTag, id3Frame, id3v1, id3v2, syncSafe, titleTag, utf8 } from "./support/tags.ts";

const MP3 = encode("mp3", "lame --quiet -t IN OUT");
const clean = await decode(MP3);
const TITLE = "Björk - Jóga";
/** The worst that a picture can hold: frames that would play. */
const PICTURE = bytesOf(noise(700_000), MP3);

const wide = (text: string) => Buffer.from(text, "utf16le");
const unsynchronised = (bytes: Uint8Array) =>
  Uint8Array.from([...bytes].flatMap((byte) => (byte === 0xff ? [byte, 0] : [byte])));
const names = (version: number, text: (value: string) => Uint8Array, flags = 0) =>
  bytesOf(
    id3Frame(version, version === 2 ? "TP1" : "TPE1", text("Björk"), flags),
    id3Frame(version, version === 2 ? "TT2" : "TIT2", text("Jóga"), flags),
  );
const asLatin1 = (value: string) => bytesOf(0, value, 0);
const asUtf16 = (value: string) => bytesOf(1, wide(`\ufeff${value}\0`));

describe("a tag before the audio gives the title, and is not heard", () => {
  test.each([
    ["ID3v2.2", id3v2(2, names(2, asLatin1))],
    ["ID3v2.3 in UTF-16, with padding", id3v2(3, bytesOf(names(3, asUtf16), new Uint8Array(2000)))],
    [
      "big-endian UTF-16",
      id3v2(
        3,
        names(3, (value) => bytesOf(1, wide(`\ufeff${value}`).swap16())),
      ),
    ],
    [
      "UTF-8 that claims to be Latin-1",
      id3v2(
        3,
        names(3, (value) => bytesOf(0, utf8(value))),
      ),
    ],
    [
      "ID3v2.4 in UTF-16BE",
      id3v2(
        4,
        names(4, (value) => bytesOf(2, wide(value).swap16())),
      ),
    ],
    ["a huge picture first", id3v2(3, bytesOf(id3Frame(3, "APIC", PICTURE), names(3, asLatin1)))],
    ["an unsynchronised tag", id3v2(3, unsynchronised(bytesOf(id3Frame(3, "APIC", MP3), names(3, asUtf16))), 0x80)],
    [
      "unsynchronised frames with lengths",
      id3v2(
        4,
        names(4, (value) => bytesOf(syncSafe(asUtf16(value).length), unsynchronised(asUtf16(value))), 3),
      ),
    ],
    ["an extended header", id3v2(3, bytesOf(be32(6), new Uint8Array(6), names(3, asLatin1)), 0x40)],
    ["a footer", bytesOf(id3v2(4, names(4, asLatin1), 0x10), "3DI\x04\0\x10", syncSafe(34))],
    ["ID3v2.4 with iTunes' plain sizes", id3v2(4, bytesOf(id3Frame(3, "COMM", noise(0x110)), names(4, asLatin1)))],
    ["zeros that the size leaves out", bytesOf(titleTag(TITLE), new Uint8Array(50_000))],
    ["two tags", bytesOf(id3v2(3, id3Frame(3, "GEOB", MP3)), titleTag(TITLE))],
    ["APE", apeTag({ Cover: PICTURE, ARTIST: utf8("Björk"), Title: utf8("Jóga") })],
  ])("%s", async (_name, tag) => {
    for (const seekable of [false, true]) {
      const { samples, titles } = await decode(bytesOf(tag, MP3), { seekable, chunks: [3, 5000] });
      expect(titles).toEqual([[0, TITLE]]);
      expect(samples).toEqual(clean.samples);
    }
  });
});

describe("a tag after the audio gives a file's title first, and is not heard", () => {
  const lyrics = "LYRICSBEGININD0000210EAR00005BjörkETT00004Jóga";
  const ape = { Artist: utf8("Björk"), Cover: PICTURE, Title: utf8("Jóga") };
  test.each([
    ["ID3v1", id3v1("Björk", "Jóga")],
    ["APE with a picture, then ID3v1", bytesOf(apeTag(ape), id3v1("Bj", "J"))],
    ["APE with no header", apeTag({ ...ape, Cover: noise(200_000) }, { header: false })],
    ["Lyrics3", bytesOf(lyrics, String(lyrics.length).padStart(6, "0"), "LYRICS200", id3v1("Bj", "J"))],
  ])("%s", async (_name, tag) => {
    const file = await decode(bytesOf(MP3, tag), { seekable: true });
    expect(file.titles).toEqual([[0, TITLE]]);
    expect(file.samples).toEqual(clean.samples);
    expect((await decode(bytesOf(MP3, tag))).samples).toEqual(clean.samples);
  });
});

test("a download gets its ID3v1 title at the end, unless it had a better one", async () => {
  expect((await decode(bytesOf(MP3, id3v1("", "Short")))).titles).toEqual([[clean.frames, "Short"]]);
  expect((await decode(bytesOf(titleTag(TITLE), MP3, id3v1("", "Short")))).titles).toEqual([[0, TITLE]]);
});

test("a tag does not fill up a last frame that was cut short", async () => {
  const { samples } = await decode(bytesOf(MP3.subarray(0, -60), id3v1("A", "B")));
  expect(samples).toEqual(clean.samples.subarray(0, -2 * 1152));
});

test("a tag that claims to be larger than its file does not swallow the audio", async () => {
  const bytes = bytesOf(patched(titleTag(TITLE), 6, syncSafe(5_000_000)), MP3);
  expect((await decode(bytes, { seekable: true })).samples).toEqual(clean.samples);
});

test("a file's picture is not read", async () => {
  const reader = readerOf(bytesOf(id3v2(3, bytesOf(id3Frame(3, "APIC", PICTURE), names(3, asLatin1))), MP3), {
    seekable: true,
  });
  expect((await decodeReader(reader)).frames).toBe(clean.frames);
  expect(reader.bytesRead).toBeLessThan(MP3.length + 10_000);
});

test("a title is one line of bounded length", async () => {
  const { titles } = await decode(bytesOf(titleTag(`One\r\nTwo\x1b${"x".repeat(100_000)}`), MP3));
  expect(titles[0][1]).toMatch(/^One {2}Two x{100,2048}$/);
});

test.each(["ogg", "opus", "flac", "oga", "m4a", "wav", "wma", "aiff"])(
  "the title in %s comes before the audio",
  async (extension) => {
    const options = `-metadata artist=Björk -metadata title=Jóga ${extension === "aiff" ? "-write_id3v2 1" : ""}`;
    expect((await decode(ffmpeg(extension, options), { seekable: true })).titles).toEqual([[0, TITLE]]);
  },
);

test("a WAV file's title may follow its samples", async () => {
  const info = riffChunk("LIST", "INFO", riffChunk("IART", "Björk\0"), riffChunk("INAM", "Jóga\0"));
  const bytes = patched(bytesOf(SWEEP, info), 4, le32(SWEEP.length + info.length - 8));
  expect(await decode(bytes, { seekable: true })).toMatchObject({ frames: SWEEP_FRAMES, titles: [[0, TITLE]] });
  expect(await decode(bytes)).toMatchObject({ frames: SWEEP_FRAMES, titles: [[SWEEP_FRAMES, TITLE]] });
});

test("a Vorbis title is found behind a comment that spans pages", async () => {
  const bytes = encode("ogg", `oggenc -Q -c COVERART=${"A".repeat(100_000)} -a Björk -t Jóga --utf8 -o OUT IN`);
  expect(await decode(bytes)).toMatchObject({ frames: SWEEP_FRAMES, titles: [[0, TITLE]] });
});

test("FLAC plays whole between ID3 tags", async () => {
  const { samples, titles } = await decode(bytesOf(titleTag(TITLE), ffmpeg("flac"), id3v1("A", "B")));
  expect(titles).toEqual([[0, TITLE]]);
  expect(samples).toEqual((await decode(SWEEP)).samples);
});
