import { describe, expect, test } from "bun:test";
import { decode, difference, peak } from "./support/decode.ts";
import {
  bytesOf,
  encode,
  ffmpeg,
  find,
  le32,
  noise,
  patched,
  reference,
  riffChunk,
  SWEEP,
  SWEEP_FRAMES,
  sweep,
} from "./support/encode.ts";

const FFMPEG = "ffmpeg -v error -i IN";
const MONO_8K = sweep({ seconds: 0.3, rate: 8000, channels: 1 });
const EXACT = 1e-7;
const FLOAT = 1e-5;
/** libfdk-aac and FFmpeg's layer 2 decoder give 16 bits. */
const FIXED = 2e-4;
/** Two decoders make up the high band and the stereo image a little differently. */
const SBR = 2e-3;

describe("decodes to what FFmpeg decodes, however the bytes are split", () => {
  test.each([
    ["MP3 by LAME", "mp3", "lame --quiet IN OUT", "mp3 44100 2", FLOAT],
    ["VBR MP3 with CRCs", "mp3", "lame --quiet -p -t -V2 IN OUT", "mp3 44100 2", FLOAT],
    ["MPEG 2.5", "mp3", `${FFMPEG} -ar 11025 -ac 1 OUT`, "mp3 11025 1", FLOAT],
    ["layer 2", "mp2", `${FFMPEG} -c:a libtwolame -ar 48000 OUT`, "mp2 48000 2", FIXED],
    ["AAC-LC in ADTS", "aac", `${FFMPEG} -aac_pns 0 OUT`, "aac 44100 2", FIXED],
    ["HE-AAC in ADTS", "aac", "fdkaac -S -p 5 -b 48 -f 2 -o OUT IN", "he-aac 44100 2", SBR],
    [
      "HE-AAC v2, whose header says LC, 22.05 kHz, mono",
      "aac",
      "fdkaac -S -p 29 -b 32 -f 2 -o OUT IN",
      "he-aac-v2 44100 2",
      SBR,
    ],
    ["AAC in LOAS", "loas", "fdkaac -S -b 128 -f 10 -o OUT IN", "aac 44100 2", FIXED],
    ["Vorbis", "ogg", "oggenc -Q -o OUT IN", "vorbis 44100 2", FLOAT],
    [
      "Vorbis beside a video",
      "ogg",
      `${FFMPEG} -f lavfi -i testsrc=d=1:s=32x32 -map 1 -map 0 -c:a libvorbis OUT`,
      "vorbis 44100 2",
      FLOAT,
    ],
    ["Opus", "opus", "opusenc --quiet IN OUT", "opus 48000 2", FIXED],
    ["FLAC", "flac", "flac -s -o OUT IN", "flac 44100 2", EXACT],
    ["24-bit FLAC from a pipe", "flac", `${FFMPEG} -ar 96000 -sample_fmt s32 -f flac -`, "flac 96000 2", EXACT],
    [
      "FLAC whose frames do not state their rate",
      "flac",
      "flac -s --lax --force-raw-format --endian=little --sign=signed --channels=2 --bps=16 --sample-rate=70001 -b 65535 -o OUT IN",
      "flac 70001 2",
      EXACT,
    ],
    ["FLAC in Ogg", "oga", "flac -s --ogg -o OUT IN", "flac 44100 2", EXACT],
    ["WMA", "wma", `${FFMPEG} OUT`, "wma 44100 2", EXACT],
    ["mono WMA 1", "wma", `${FFMPEG} -c:a wmav1 -ac 1 -ar 22050 OUT`, "wma 22050 1", EXACT],
    ["MP3 in a transport stream", "ts", `${FFMPEG} -c:a libmp3lame OUT`, "mp3 44100 2", FLOAT],
    ["LATM in a transport stream", "ts", `${FFMPEG} -c:a aac -aac_pns 0 -mpegts_flags latm OUT`, "aac 44100 2", FIXED],
    ["layer 2 in WAV", "wav", `${FFMPEG} -c:a mp2 OUT`, "mp2 44100 2", FIXED],
    ["8-bit WAV", "wav", `${FFMPEG} -c:a pcm_u8 OUT`, "pcm 44100 2", EXACT],
    ["extensible 24-bit WAV", "wav", `${FFMPEG} -ar 96000 -c:a pcm_s24le OUT`, "pcm 96000 2", EXACT],
    ["32-bit RF64", "wav", `${FFMPEG} -c:a pcm_s32le -rf64 always OUT`, "pcm 44100 2", EXACT],
    ["float WAV from a pipe", "wav", `${FFMPEG} -c:a pcm_f32le -f wav -`, "pcm 44100 2", EXACT],
    ["double WAV", "wav", `${FFMPEG} -c:a pcm_f64le OUT`, "pcm 44100 2", EXACT],
    ["µ-law WAV", "wav", `${FFMPEG} -ar 8000 -ac 1 -af volume=2.7 -c:a pcm_mulaw OUT`, "ulaw 8000 1", EXACT],
    ["A-law AIFC", "aiff", `${FFMPEG} -af volume=2.7 -c:a pcm_alaw OUT`, "alaw 44100 2", EXACT],
    ["8-bit AIFF", "aiff", `${FFMPEG} -c:a pcm_s8 OUT`, "pcm 44100 2", EXACT],
    ["24-bit AIFF", "aiff", `${FFMPEG} -ar 48000 -c:a pcm_s24be OUT`, "pcm 48000 2", EXACT],
    ["little-endian AIFC", "aiff", `${FFMPEG} -c:a pcm_s16le OUT`, "pcm 44100 2", EXACT],
    ["float AIFC", "aiff", `${FFMPEG} -c:a pcm_f32be OUT`, "pcm 44100 2", EXACT],
  ])("%s", async (_name, extension, command, kind, tolerance) => {
    const bytes = encode(extension, command);
    const expected = reference(bytes, { mono: kind.endsWith(" 1") });
    const file = await decode(bytes, { seekable: true, chunks: [65_536] });
    expect(file.kinds).toEqual([kind]);
    expect(file.samples.length).toBe(expected.length);
    expect(difference(file.samples, expected)).toBeLessThan(tolerance);
    expect((await decode(bytes, { chunks: [1, 2, 1300, 3, 187, 7] })).samples).toEqual(file.samples);
  });

  test("layer 1, for which Debian has no encoder", async () => {
    // Mono at 128 kbit/s and 48 kHz: two subbands of 8-bit samples, their scale factors, then the samples.
    const frame = (seed) =>
      bytesOf(
        "\xff\xff\x44\xc0\x77",
        new Uint8Array(15),
        0x30,
        0xc0,
        noise(24, seed).map((byte) => byte >> 1),
        new Uint8Array(82),
      );
    const bytes = bytesOf(...Array.from({ length: 40 }, (_, seed) => frame(seed)));
    const { samples, kinds } = await decode(bytes);
    expect(kinds).toEqual(["mp1 48000 1"]);
    expect(peak(samples, 0)).toBeGreaterThan(0.01);
    expect(difference(samples, reference(bytes, { mono: true, options: ["-f", "mp3"] }))).toBeLessThan(FIXED);
  });
});

describe("M4A plays without its encoder's delay and padding", () => {
  test.each([
    ["index last", `${FFMPEG} -aac_pns 0 OUT`, "aac", FIXED],
    ["index first", `${FFMPEG} -aac_pns 0 -movflags faststart OUT`, "aac", FIXED],
    [
      "QuickTime, with video",
      `${FFMPEG} -f lavfi -i testsrc=d=2:s=32x32 -c:v mpeg4 -c:a aac -aac_pns 0 -f mov OUT`,
      "aac",
      FIXED,
    ],
    ["iTunSMPB", "fdkaac -S -b 192 -o OUT IN", "aac", FIXED],
    ["HE-AAC with iTunSMPB", "fdkaac -S -p 5 -b 64 -o OUT IN", "he-aac", SBR],
    ["HE-AAC v2 with an edit list", "fdkaac -S -p 29 -b 48 -G 1 -o OUT IN", "he-aac-v2", SBR],
    ["FLAC", `${FFMPEG} -c:a flac -strict -2 -f mp4 OUT`, "flac", EXACT],
    ["MP3", `${FFMPEG} -c:a libmp3lame -f mp4 OUT`, "mp3", FLOAT],
  ])("%s", async (_name, command, codec, tolerance) => {
    const bytes = encode("m4a", command);
    const { samples, frames, kinds } = await decode(bytes, { seekable: true, chunks: [1000] });
    expect([frames, kinds]).toEqual([SWEEP_FRAMES, [`${codec} 44100 2`]]);
    // FFmpeg's versions differ over iTunSMPB in HE-AAC, so it gets the same packets with an edit list.
    const forReference = codec === "he-aac" ? encode("m4a", command.replace("-o", "-G 1 -o")) : bytes;
    expect(difference(reference(forReference), samples)).toBeLessThan(tolerance);
    expect((await decode(bytes, { chunks: [1, 700, 5] })).samples).toEqual(samples);
  });

  test("Opus", async () => {
    const { frames, kinds } = await decode(ffmpeg("mp4", "-c:a libopus"));
    expect([frames, kinds]).toEqual([72_000, ["opus 48000 2"]]);
  });
});

test.each([
  ["wav", 2400],
  ["mp3", 2400],
  ["ogg", 2400],
  ["flac", 2400],
  ["m4a", 2400],
  ["opus", 14_400],
  ["aac", 4096],
])("a 300 ms, 8 kHz mono clip in %s plays whole, on both sides", async (extension, expectedFrames) => {
  const { samples, frames } = await decode(ffmpeg(extension, "", MONO_8K), { chunks: [1] });
  expect(frames).toBe(expectedFrames);
  expect(peak(samples, 0)).toBeGreaterThan(0.3);
  expect(peak(samples, 1)).toBe(peak(samples, 0));
});

describe("surround is mixed down", () => {
  test.each([
    ["wav", `${FFMPEG} OUT`],
    ["flac", `${FFMPEG} OUT`],
    ["ogg", "oggenc -Q -q 8 -o OUT IN"],
    ["opus", "opusenc --quiet IN OUT"],
    ["aac", "fdkaac -S -b 320 -f 2 -o OUT IN"],
  ])("%s keeps each speaker on its side", async (extension, command) => {
    // Front left, centre and back right, with the share of each that the left and the right should get.
    for (const [only, left, right] of [
      [0, 0.414, 0],
      [2, 0.293, 0.293],
      [5, 0, 0.293],
    ]) {
      const { samples, formats } = await decode(encode(extension, command, sweep({ seconds: 0.4, channels: 6, only })));
      const middle = samples.subarray(12_000, 24_000);
      expect(formats[0].channels).toBe(6);
      expect(peak(middle, 0) / 0.366).toBeCloseTo(left, 1);
      expect(peak(middle, 1) / 0.366).toBeCloseTo(right, 1);
    }
  });
});

describe("a WAV file as a careless writer leaves it", () => {
  const dataAt = find(SWEEP, "data");
  test.each([
    ["sizes never filled in", patched(patched(SWEEP, 4, le32(0)), dataAt + 4, le32(0))],
    ["sizes from a pipe", patched(patched(SWEEP, 4, le32(0x7fff_f024)), dataAt + 4, le32(0x7fff_f000))],
    ["cut short of its stated size", patched(SWEEP, dataAt + 4, le32(10_000_000))],
    ["an odd chunk, padded", bytesOf(SWEEP.subarray(0, dataAt), riffChunk("bext", "odd"), SWEEP.subarray(dataAt))],
    ["an odd chunk, not padded", bytesOf(SWEEP.subarray(0, dataAt), "bext", le32(3), "odd", SWEEP.subarray(dataAt))],
    ["junk at the end", bytesOf(SWEEP, noise(999))],
  ])("%s", async (_name, bytes) => {
    const { samples } = await decode(SWEEP);
    for (const seekable of [false, true]) expect((await decode(bytes, { seekable })).samples).toEqual(samples);
  });

  test("AIFF from a pipe, with no sizes", async () => {
    expect((await decode(encode("aiff", `${FFMPEG} -f aiff -`))).samples).toEqual((await decode(SWEEP)).samples);
  });

  test("NaN and infinity become silence", async () => {
    const floats = Float32Array.of(0.5, Number.NaN, Infinity, -Infinity, 1e30, -1.25, 0, 0);
    const format = bytesOf(3, 0, 2, 0, le32(8000), le32(64_000), 8, 0, 32, 0);
    const bytes = riffChunk(
      "RIFF",
      "WAVE",
      riffChunk("fmt ", format),
      riffChunk("data", new Uint8Array(floats.buffer)),
    );
    expect([...(await decode(bytes)).samples]).toEqual([0.5, 0, 0, 0, 0, -1.25, 0, 0]);
  });
});
