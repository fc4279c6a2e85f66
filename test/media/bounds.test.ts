import { expect, jest, test } from "bun:test";
import { ErrorCode } from "../../src/common/fault.ts";
import { FORMATS, hasAudioName } from "../../src/media/formats.ts";
import { PacketSink, UNTRIMMED } from "../../src/media/packet-sink.ts";
import { attempt, decode, decodeReader, readerOf } from "./support/decode.ts";
import { be32, bytesOf, ffmpeg, find, le32, patched, riffChunk, SWEEP, sweep } from "./support/encode.ts";
import { withFfmpegScript } from "./support/programs.ts";
import { id3v2 } from "./support/tags.ts";

const PADDING = new Uint8Array(2 ** 20);
const FLAC = ffmpeg("flac");

test.each([
  ["ID3 tags", id3v2(3, PADDING), id3v2(3, PADDING)],
  ["MP4 boxes", bytesOf(be32(16), "ftypM4A ", be32(0)), bytesOf(be32(PADDING.length + 8), "free", PADDING)],
  ["bytes in one MP4 box", bytesOf(be32(16), "ftypM4A ", be32(0), be32(0), "free"), PADDING],
  ["WAV chunks", patched(SWEEP.subarray(0, 36), 4, le32(-1)), riffChunk("JUNK", PADDING)],
  ["FLAC blocks", FLAC.subarray(0, 42), bytesOf(1, 0x10, 0, 0, PADDING)],
])("endless %s come to an end", async (_name, opening, repeated) => {
  const start = readerOf(opening);
  const { fault } = await decodeReader({ read: async () => (await start.read()) ?? repeated });
  expect(fault).toMatchObject({ code: ErrorCode.format, message: expect.stringContaining("lead to no audio") });
});

test("audio is not decoded for ever only to be trimmed away", () => {
  const sink = new PacketSink();
  const decoder = { codec: "pcm", rateHz: 48_000, channels: 2, maxFrames: 4800, decode: () => 4800, close() {} };
  sink.startTrack(decoder, null, { ...UNTRIMMED, start: 2 ** 50 });
  expect(() => {
    for (let packet = 0; packet < 7000; packet++) sink.decode(PADDING, 0, 1);
  }).toThrow("cuts away");
});

test("an MP4 ends where its edit list does, however much follows", async () => {
  const long = ffmpeg("m4a", "-c:a aac", sweep({ seconds: 4 }));
  const { frames } = await decode(patched(long, find(long, "elst") + 12, be32(1000)));
  expect(frames).toBe(44_100);
});

test("an FFmpeg that hangs is one failed track", async () => {
  const wma = ffmpeg("wma");
  using _path = withFfmpegScript("exec sleep 60");
  jest.useFakeTimers();
  try {
    let result: Awaited<ReturnType<typeof attempt>> | undefined;
    void attempt(wma).then((outcome) => {
      result = outcome;
    });
    while (!result) {
      await Bun.file(import.meta.path).text();
      jest.advanceTimersByTime(1000);
    }
    expect(result.fault).toMatchObject({ code: ErrorCode.format, message: "FFmpeg gave no audio for 15 s" });
  } finally {
    jest.useRealTimers();
  }
});

test("folders play the names that the list of formats gives", () => {
  for (const extension of FORMATS.flatMap(({ extensions }) => extensions))
    expect(hasAudioName(`a/b.${extension.toUpperCase()} `)).toBe(true);
  expect(["a.jpg", "mp3", "a.mp3.txt"].filter(hasAudioName)).toEqual([]);
});
