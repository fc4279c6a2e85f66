import { expect, test } from "bun:test";
import { decodeStream } from "../../src/media/decode-stream.ts";
import { readerOf } from "./support/decode.ts";
import { be32, bytesOf, ffmpeg, find, sweep } from "./support/encode.ts";
import { apeTag, utf8 } from "./support/tags.ts";

const CLIP = sweep({ seconds: 0.4 });
const tagged = (extension: string, tag: string, options = "") =>
  ffmpeg(extension, `-metadata title=T -metadata artist=A -metadata ${tag} ${options}`, CLIP);
const GAIN = "REPLAYGAIN_TRACK_GAIN=-6.50dB";

/** FFmpeg writes no free-form items, so one takes the place of a comment of the same length. */
function m4a() {
  const box = (type: string, ...parts) => bytesOf(be32(8 + bytesOf(...parts).length), type, ...parts);
  const name = box("name", be32(0), "replaygain_track_gain");
  const item = box("----", box("mean", be32(0), "com.apple.iTunes"), name, box("data", be32(1), be32(0), "-6.50 dB"));
  const bytes = tagged("m4a", `comment=${"x".repeat(item.length - 24)}`);
  bytes.set(item, find(bytes, "\xa9cmt") - 4);
  return bytes;
}

test.each([
  ["ID3v2.4", tagged("mp3", GAIN), [-11.5]],
  ["ID3v2.3", tagged("mp3", GAIN, "-id3v2_version 3"), [-11.5]],
  ["APE after an MP3", bytesOf(tagged("mp3", "a=b"), apeTag({ REPLAYGAIN_TRACK_GAIN: utf8("+2.00 dB") })), [-20]],
  ["FLAC", tagged("flac", GAIN), [-11.5]],
  ["Vorbis", tagged("ogg", GAIN), [-11.5]],
  ["Opus", tagged("opus", "R128_TRACK_GAIN=-1280", `-metadata ${GAIN}`), [-18]],
  ["M4A", m4a(), [-11.5]],
  ["WavPack", tagged("wv", GAIN), [-11.5]],
  ["a chain whose second link has none", bytesOf(tagged("ogg", GAIN), tagged("ogg", "a=b")), [-11.5, undefined]],
  ["a gain that is no number", tagged("flac", "REPLAYGAIN_TRACK_GAIN=loud"), [undefined]],
  ["a gain of 64 dB", tagged("mp3", "REPLAYGAIN_TRACK_GAIN=64"), [undefined]],
])("the loudness is taken from the tags: %s", async (_name, bytes, expected) => {
  const seen = new Set();
  for await (const item of decodeStream(readerOf(bytes, { seekable: true })))
    if (item.kind === "audio") seen.add(item.taggedLufs);
  expect([...seen]).toStrictEqual(expected);
});
