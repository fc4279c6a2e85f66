import { expect, test } from "bun:test";
import fc from "fast-check";
import { wavHeader } from "../../src/media/containers/pcm/wav-header.ts";
import { copyChannel, WavFrames } from "../../src/web/listen/pcm.ts";
import { PlayoutSchedule } from "../../src/web/listen/schedule.ts";
import { Heard } from "../support/heard.ts";
import { MAIN_HZ, programme, RATE } from "../support/programme.ts";
import { propertyRuns } from "../support/property.ts";

const PIECE_FRAMES = RATE / 4;

/** Pieces arrive at these times on the browser's clock. */
function play(arrivalsSeconds: number[]) {
  const schedule = new PlayoutSchedule(RATE);
  const slots = arrivalsSeconds.map((now) => schedule.place(now, PIECE_FRAMES));
  const played = slots.filter((slot) => slot !== null);
  return {
    gaps: played.slice(1).filter((slot, n) => slot.startFrame !== played[n].startFrame + played[n].frames).length,
    leftOut: slots.length - played.length,
    lastDelaySeconds: played.at(-1).startFrame / RATE - arrivalsSeconds.at(-1),
  };
}

test.each([-300, 0, 300])("eight hours of listening have no gap when the clocks differ by %d ppm", (ppm) => {
  const arrivals = Array.from({ length: 8 * 3600 * 4 }, (_, n) => (n / 4) * (1 + ppm / 1e6) + ((n * 7) % 10) / 50);
  const { lastDelaySeconds, ...faults } = play(arrivals);
  expect(faults).toEqual({ gaps: 0, leftOut: 0 });
  expect(lastDelaySeconds).toBeLessThan(1.1);
});

test("a stall of the network costs one gap, and its backlog is not played late", () => {
  const arrivals = Array.from({ length: 200 }, (_, n) => (n >= 40 && n < 58 ? 14.5 : n / 4));
  const { gaps, lastDelaySeconds } = play(arrivals);
  expect(gaps).toBe(1);
  expect(lastDelaySeconds).toBeLessThan(3);
});

test("stretched pieces join without a click", () => {
  const stereo = programme(MAIN_HZ, 1);
  const lengths = [11, -11, 0, 11].map((extra) => PIECE_FRAMES + extra);
  const pieces = lengths.flatMap((length, n) => {
    const into = new Float32Array(length);
    copyChannel(stereo.subarray(2 * n * PIECE_FRAMES, 2 * (n + 1) * PIECE_FRAMES), 1, into);
    return [...into];
  });
  const heard = new Heard(Float32Array.from(pieces), RATE);
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expect(heard.pitch()).toBeCloseTo(MAIN_HZ, 0);
});

test("the stream gives the same whole frames however it is split", () => {
  const property = fc.property(fc.int16Array({ maxLength: 200 }), fc.array(fc.nat(60)), (samples, sizes) => {
    let rest = Buffer.concat([wavHeader(RATE), new Uint8Array(samples.buffer)]);
    const frames = new WavFrames();
    const taken = [...sizes, rest.length].flatMap((size) => {
      const stereo = frames.take(rest.subarray(0, size));
      rest = rest.subarray(size);
      expect(stereo.length % 2).toBe(0);
      return [...stereo];
    });
    expect(taken).toEqual([...samples.subarray(0, samples.length & ~1)]);
  });
  fc.assert(property, propertyRuns());
});
