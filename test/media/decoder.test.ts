import { heapStats } from "bun:jsc";
import { expect, test } from "bun:test";
import { addressOf } from "../../native/address.ts";
import { AacDecoder } from "../../src/media/codecs/aac.ts";
import { MpegDecoder } from "../../src/media/codecs/mpeg.ts";
import { OpusDecoder } from "../../src/media/codecs/opus.ts";
import { PcmDecoder } from "../../src/media/codecs/pcm.ts";
import { adtsFrameBytes } from "../../src/media/containers/adts-header.ts";
import { mpegFrameBytes } from "../../src/media/containers/mpeg-header.ts";
import { oggPageBytes, parseOggPage } from "../../src/media/containers/ogg/pages.ts";
import { difference, peak } from "./support/decode.ts";
import { encode, ffmpeg, noise, reference } from "./support/encode.ts";

function split(bytes: Uint8Array, lengthAt: (bytes: Uint8Array, at: number) => number) {
  const packets: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += lengthAt(bytes, at))
    packets.push(bytes.subarray(at, at + lengthAt(bytes, at)));
  return packets;
}

const MP3 = split(encode("mp3", "lame --quiet -t IN OUT"), mpegFrameBytes);
const ADTS_FILE = ffmpeg("aac", "-aac_pns 0");
const ADTS = split(ADTS_FILE, adtsFrameBytes);
const OPUS = split(ffmpeg("opus", "-b:a 32k -ac 1 -application voip -fec 1 -packet_loss 30"), (bytes, at) =>
  oggPageBytes(bytes.subarray(at)),
)
  .slice(2)
  .flatMap((page) => parseOggPage(page).pieces);
const L24 = { encoding: "signed", sampleBytes: 3, bigEndian: true, rateHz: 48_000, channels: 2 } as const;
const KINDS = [
  ["MPEG", () => new MpegDecoder(), MP3],
  ["AAC", () => new AacDecoder("adts"), ADTS],
  ["Opus", () => new OpusDecoder(), OPUS],
  ["PCM", () => new PcmDecoder(L24), [noise(288)]],
] as const;

function play(decoder, packets: readonly Uint8Array[]) {
  const out = new Float32Array(2 * (80_000 + decoder.maxFrames));
  const frames = packets.reduce((at, packet) => at + decoder.decode(packet, 0, packet.length, out, at), 0);
  return out.subarray(0, 2 * frames);
}

test("raw AAC with its AudioSpecificConfig decodes to what FFmpeg decodes", () => {
  const samples = play(
    new AacDecoder(Uint8Array.of(0x12, 0x10)),
    ADTS.map((frame) => frame.subarray(7)),
  );
  expect(difference(samples, reference(ADTS_FILE))).toBeLessThan(2e-4);
});

test("an AudioSpecificConfig that makes no sense is refused", () => {
  for (const config of [new Uint8Array(0), Uint8Array.of(0xff, 0xff)])
    expect(() => new AacDecoder(config)).toThrow("AAC");
});

test("one MPEG decoder follows a change of rate and layer", () => {
  const decoder = new MpegDecoder();
  play(decoder, MP3);
  const layer2 = split(ffmpeg("mp2", "-ar 24000 -ac 1"), mpegFrameBytes);
  expect(play(decoder, layer2).length).toBe(layer2.length * 1152 * 2);
  expect(decoder).toMatchObject({ codec: "mp2", rateHz: 24_000, channels: 1 });
});

test.each([
  ["AAC", () => new AacDecoder("adts"), ADTS, 1024],
  ["Opus", () => new OpusDecoder(), OPUS, 960],
])("%s fills a lost packet with sound", (_name, open, packets, frames) => {
  const decoder = open();
  const out = new Float32Array(2 * decoder.maxFrames);
  play(decoder, packets.slice(0, 20));
  expect(decoder.conceal(frames, out, 0)).toBe(frames);
  expect(peak(out, 0)).toBeGreaterThan(0.05);
});

test("stereo Opus obeys the gain in its header", () => {
  const plain = play(new OpusDecoder(), OPUS);
  const halved = play(
    new OpusDecoder({ streams: 1, coupledStreams: 1, mapping: Uint8Array.of(0, 1), gainDb: -6.0206 }),
    OPUS,
  );
  expect(
    difference(
      halved,
      plain.map((sample) => sample / 2),
    ),
  ).toBeLessThan(1e-6);
});

test("Opus rebuilds a lost packet from the next better than it can guess it", () => {
  const errors = { guessed: 0, rebuilt: 0 };
  for (let lost = 5; lost < 20; lost++) {
    const truth = play(new OpusDecoder(), OPUS.slice(0, lost + 1)).subarray(-2 * 960);
    for (const way of ["guessed", "rebuilt"]) {
      const decoder = new OpusDecoder();
      const out = new Float32Array(2 * decoder.maxFrames);
      const next = OPUS[lost + 1];
      play(decoder, OPUS.slice(0, lost));
      expect(
        way === "guessed" ? decoder.conceal(960, out, 0) : decoder.recover(next, 0, next.length, 960, out, 0),
      ).toBe(960);
      errors[way] += difference(out, truth);
    }
  }
  expect(errors.rebuilt).toBeLessThan(errors.guessed);
});

test.each([
  [{ ...L24, encoding: "signed", sampleBytes: 2 }, [0x40, 0, 0x80, 0]],
  [{ ...L24, encoding: "unsigned", sampleBytes: 2, bigEndian: false }, [0, 0xc0, 0, 0]],
  [L24, [0x40, 0, 0, 0x80, 0, 0, 0x12]],
])("PCM packets of %o", (layout, bytes) => {
  expect([...play(new PcmDecoder(layout), [Uint8Array.from(bytes)])]).toEqual([0.5, -1]);
});

test.each(KINDS)(
  "%s survives junk, cut packets and use after closing, and keeps to its room",
  (_name, open, packets) => {
    const decoder = open();
    const out = new Float32Array(2 * decoder.maxFrames);
    for (let round = 0; round < 300; round++) {
      const packet = round % 2 ? noise(round * 3, round) : packets[round % packets.length].subarray(0, round);
      expect(decoder.decode(packet, 0, packet.length, out, 0)).toBeLessThanOrEqual(decoder.maxFrames);
    }
    expect(out.every(Number.isFinite)).toBe(true);
    expect(play(decoder, packets).length).toBeGreaterThan(0.95 * play(open(), packets).length);
    decoder.close();
    decoder.close();
    play(decoder, packets);
  },
);

test.each(KINDS)("%s makes no garbage", (_name, open, packets) => {
  const decoder = open();
  const out = new Float32Array(2 * decoder.maxFrames);
  Bun.gc(true);
  const before = heapStats().objectCount;
  for (let round = 0; round < 3000; round++) {
    const packet = packets[round % packets.length];
    decoder.decode(packet, 0, packet.length, out, 0);
  }
  expect(heapStats().objectCount - before).toBeLessThan(1000);
});

test("no address outside an array reaches a library", () => {
  for (const [start, length] of [
    [-1, 2],
    [3, 2],
    [0, 0],
    [Number.NaN, 1],
  ]) {
    expect(() => addressOf(new Uint8Array(4), start, length)).toThrow(RangeError);
  }
});
