import { expect, test } from "bun:test";
import { RateConverter } from "../../../src/engine/dsp/rate-converter.ts";
import { Resampler } from "../../../src/engine/dsp/resampler.ts";
import { analyse, side, sine } from "../signal.ts";

const HALF_DB = 20 * Math.log10(0.5);

function convert(stereo: Float32Array, fromHz: number, toHz: number, pieceFrames = 1152) {
  const pieces = [];
  const converter = new RateConverter(toHz, (samples) => pieces.push(...samples));
  for (let at = 0; at < stereo.length; at += 2 * pieceFrames)
    converter.convert(stereo.subarray(at, at + 2 * pieceFrames), fromHz);
  converter.flush();
  return side(pieces);
}

for (const hz of [20, 1000, 5000, 10_000, 15_000, 18_000]) {
  test(`${hz} Hz from 44.1 to 48 kHz is flat within 0.1 dB, with THD+N below -90 dB`, () => {
    const { levelDb, thdnDb } = analyse(
      convert(sine(hz, 44_100, 11_025), 44_100, 48_000).subarray(1000, 10_600),
      hz,
      48_000,
    );
    expect(Math.abs(levelDb - HALF_DB)).toBeLessThan(0.1);
    expect(thdnDb).toBeLessThan(-90);
  });
}

test("what lies above the new rate's range is removed, not folded back", () => {
  const samples = convert(sine(30_000, 96_000, 24_000), 96_000, 48_000).subarray(1000, 10_600);
  expect(analyse(samples, 18_000, 48_000).levelDb).toBeLessThan(-90);
});

test("a 300 ms clip at 8 kHz comes out whole, however it is split", () => {
  const clip = sine(440, 8000, 2400);
  const [whole, split] = [convert(clip, 8000, 48_000, 2400), convert(clip, 8000, 48_000, 7)];
  expect([whole.length, split.length]).toEqual([14_400, 14_400]);
  expect(Math.max(...whole.map((sample, n) => Math.abs(sample - split[n])))).toBeLessThan(1e-5);
});

test("steering by 1000 ppm moves the pitch by as much, as cleanly", () => {
  const [resampler, input, out] = [new Resampler(48_000, 48_000), sine(10_000, 48_000, 10_000), new Float32Array(960)];
  const samples = [];
  resampler.steer(1000);
  for (let at = 0, block = 0; block < 11; block++) {
    const frames = resampler.framesNeeded(480);
    resampler.push(input, at, frames);
    resampler.pull(out, 480);
    at += frames;
    if (block > 0) samples.push(...out);
  }
  expect(analyse(side(samples), 10_010, 48_000).thdnDb).toBeLessThan(-90);
});

test("the kernel is never given more than its buffers hold", () => {
  const resampler = new Resampler(44_100, 48_000);
  expect(() => resampler.push(new Float32Array(10), 0, 6)).toThrow(RangeError);
  expect(() => resampler.push(new Float32Array(20_000), 0, 10_000)).toThrow(RangeError);
  expect(() => resampler.pull(new Float32Array(64), 32)).toThrow(RangeError);
});
