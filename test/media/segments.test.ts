import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { adtsFrameBytes } from "../../src/media/containers/adts-header.ts";
import { CRC_32 } from "../../src/media/containers/crc.ts";
import { decode, difference } from "./support/decode.ts";
import { be32, bytesOf, encode, ffmpeg, folder, load, reference, sweep } from "./support/encode.ts";
import { id3Frame, id3v2, titleTag } from "./support/tags.ts";

const AAC = "-c:a aac -aac_pns 0";
const VIDEO = "-f lavfi -i testsrc=d=3:s=64x64:r=10 -map 1 -map 0 -c:v libx264 -g 5";
const FMP4 = "-hls_segment_type fmp4";
let lists = 0;

/** The files that FFmpeg's HLS muxer writes, in playing order, any initialisation segment first. */
function hls(options: string, source = sweep({ seconds: 3 })) {
  const name = `hls${++lists}-`;
  const files = `-hls_fmp4_init_filename ${name}0.seg -hls_segment_filename ${name}1%02d.seg`;
  encode("m3u8", `ffmpeg -v error -i IN ${options} -f hls -hls_time 0.5 -hls_list_size 0 ${files} OUT`, source);
  return readdirSync(folder)
    .filter((file) => file.startsWith(name))
    .sort()
    .map(load);
}

test.each([
  ["AAC in TS", AAC],
  ["AAC in TS with video", `${VIDEO} ${AAC}`],
  ["MP3 in TS", "-c:a libmp3lame"],
  ["AAC in fMP4", `${AAC} ${FMP4}`],
  ["AAC in fMP4 with video", `${VIDEO} ${AAC} ${FMP4}`],
])("segments of %s join without a click", async (_name, options) => {
  const segments = hls(options);
  expect(segments.length).toBeGreaterThan(4);
  const expected = reference(bytesOf(...segments));
  const { samples } = await decode(bytesOf(...segments), { chunks: [1, 1500, 188, 9] });
  expect(samples.length).toBe(expected.length);
  expect(difference(samples, expected)).toBeLessThan(2e-4);
});

test.each(["frag_keyframe+empty_moov", "frag_keyframe", "empty_moov+omit_tfhd_offset", "empty_moov+separate_moof"])(
  "fragments made with %s play",
  async (flags) => {
    const bytes = ffmpeg("mp4", `${VIDEO} ${AAC} -frag_duration 400000 -movflags ${flags}`);
    const { samples } = await decode(bytes);
    expect(difference(samples, reference(bytes))).toBeLessThan(2e-4);
  },
);

test("an initialisation segment repeated before each segment is not heard", async () => {
  const [init, ...segments] = hls(`${AAC} ${FMP4}`);
  const repeated = await decode(bytesOf(...segments.flatMap((segment) => [init, segment])));
  expect(repeated.samples).toEqual((await decode(bytesOf(init, ...segments))).samples);
});

test("at a discontinuity the rate, codec, PIDs, timestamps and kind of segment may all change", async () => {
  const mono = sweep({ rate: 22_050, channels: 1 });
  const parts = [
    hls(AAC).slice(2),
    hls(
      "-c:a libmp3lame -hls_segment_options mpegts_start_pid=900:mpegts_pmt_start_pid=800 -output_ts_offset 5000",
      mono,
    ),
    hls(`${AAC} ${FMP4}`),
    hls(`${AAC} ${FMP4}`, mono),
    hls(AAC),
  ].map((segments) => bytesOf(...segments));
  const { kinds, samples } = await decode(bytesOf(...parts));
  expect(kinds).toEqual(["aac 44100 2", "mp3 22050 1", "aac 44100 2", "aac 22050 1", "aac 44100 2"]);
  const apart = await Promise.all(parts.map(async (part) => (await decode(part)).samples));
  expect(samples).toEqual(new Float32Array(Bun.concatArrayBuffers(apart)));
});

test("packed audio has tags between its frames, which give titles and are not heard", async () => {
  const adts = ffmpeg("aac");
  const timestamp = id3v2(
    4,
    id3Frame(4, "PRIV", bytesOf("com.apple.streaming.transportStreamTimestamp\0", new Uint8Array(8))),
  );
  const parts: Uint8Array[] = [];
  for (let at = 0, frame = 0; at < adts.length; at += adtsFrameBytes(adts, at), frame++) {
    if (frame % 10 === 0) parts.push(timestamp, titleTag(frame < 30 ? "One" : "Two"));
    parts.push(adts.subarray(at, at + adtsFrameBytes(adts, at)));
  }
  const { samples, titles } = await decode(bytesOf(...parts), { chunks: [333] });
  expect(titles).toEqual([
    [0, "One"],
    [30 * 1024, "Two"],
  ]);
  expect(samples).toEqual((await decode(adts)).samples);
});

/** A table or a PES packet in transport packets, the last one stuffed. */
function tsPackets(pid: number, unit: Uint8Array) {
  const packets: Uint8Array[] = [];
  for (let at = 0; at < unit.length; at += 182) {
    const part = unit.subarray(at, at + 182);
    const stuffing = new Uint8Array(182 - part.length).fill(0xff);
    packets.push(
      bytesOf(0x47, (at === 0 ? 0x40 : 0) | (pid >> 8), pid & 0xff, 0x30, stuffing.length + 1, 0, stuffing, part),
    );
  }
  return bytesOf(...packets);
}

test("timed ID3 in a transport stream gives titles", async () => {
  const table = bytesOf("\x02\xb0\x17\0\x01\xc1\0\0\xe1\0\xf0\0", "\x0f\xe1\0\xf0\0", "\x15\xe1\x02\xf0\0");
  const map = tsPackets(0x1000, bytesOf(0, table, be32(CRC_32.update(-1, table, 0, table.length))));
  const timed = (title) => tsPackets(0x102, bytesOf("\0\0\x01\xbd\0\0\x84\0\0", titleTag(title)));
  const [first, ...rest] = hls(AAC);
  const long = "Two ".repeat(99).trim();
  const { titles, samples } = await decode(bytesOf(first, map, timed("One"), ...rest, map, timed(long)));
  expect(titles.map(([, title]) => title)).toEqual(["One", long]);
  expect(Math.abs(titles[0][0] - (await decode(first)).frames)).toBeLessThanOrEqual(1024);
  expect(samples).toEqual((await decode(bytesOf(first, ...rest))).samples);
});

test("timed ID3 in fMP4 gives titles", async () => {
  const event = (...fields) => bytesOf(be32(8 + bytesOf(...fields).length), "emsg", ...fields);
  const scheme = "https://aomedia.org/emsg/ID3\0\0";
  const [init, first, second] = hls(`${AAC} ${FMP4}`);
  const events = [
    event(be32(0), scheme, new Uint8Array(16), titleTag("One")),
    event(be32(1 << 24), new Uint8Array(20), scheme, titleTag("Two")),
  ];
  const { titles } = await decode(bytesOf(init, events[0], first, events[1], second));
  expect(titles).toEqual([
    [0, "One"],
    [(await decode(bytesOf(init, first))).frames, "Two"],
  ]);
});
