import { expect, test } from "bun:test";
import { createLineInput } from "../../../src/engine/inputs/line/line-input.ts";
import { LineSource } from "../../../src/sources/line/line-source.ts";
import { parseLocation } from "../../../src/sources/location.ts";
import { MAIN_HZ, programme } from "../../support/programme.ts";
import { delaysMs, modelHost, playOnCard } from "../rtp/link.ts";

const [RATE_HZ, PERIOD] = [48_000, 128];
const PCM = Float32Array.from(programme(MAIN_HZ, 11, RATE_HZ), (sample) => sample / 32_768);

/** A capture device with its own clock, which is unplugged between two times. */
function hear({ ppm = 0, seconds = 2, gainAt = (_ms) => 64, unplugged = [0, 0] }) {
  const host = modelHost();
  const source = new LineSource(parseLocation("line://"), host);
  const capturedFrames = (ms) => Math.max(0, Math.floor((ms * (1 + ppm / 1e6) * RATE_HZ) / 1000 / PERIOD) * PERIOD);
  const checkPlug = () => {
    if (host.timeMs > unplugged[0] && host.timeMs < unplugged[1]) throw new Error("the device is gone");
  };
  const open = () => {
    checkPlug();
    let from = capturedFrames(host.timeMs);
    const read = (stereo, nowMs) => {
      checkPlug();
      const frames = capturedFrames(nowMs) - from;
      stereo.set(PCM.subarray(from * 2, (from + frames) * 2));
      from += frames;
      host.settings().line_gain = gainAt(nowMs);
      return frames;
    };
    return { rateHz: RATE_HZ, channels: 2, periodFrames: PERIOD, backlogFrames: 0, read, close() {} };
  };
  return playOnCard(createLineInput(source.input, open), source, host, { seconds });
}

test.each([-500, 500])("a line input %d ppm off is heard about 30 ms later, without a click", (ppm) => {
  const { heard } = hear({ ppm, seconds: 10 });
  expect([heard.between(0.1).clicks(MAIN_HZ), heard.between(0.1).longestSilenceMs()]).toEqual([0, 0]);
  for (const delay of delaysMs(heard, 0, 9.5, { ppm })) expect(delay).toBeWithin(28, 34);
});

test("line_gain adds 6 dB for each doubling and mutes at 0, in ramps", () => {
  const { heard } = hear({ gainAt: (ms) => [64, 128, 1, 0][Math.floor(ms / 400)] ?? 0 });
  const [unity, doubled, least] = [0.2, 0.5, 1].map((from) => heard.between(from, from + 0.15).levelDb());
  expect(doubled - unity).toBeCloseTo(6.02, 1);
  expect(least - unity).toBeCloseTo(-36.12, 1);
  expect(heard.between(1.5).levelDb()).toBeLessThan(-100);
  expect(heard.clicks(MAIN_HZ)).toBe(0);
});

test("a device that is pulled fades out, is named, and plays again when it is back", () => {
  const { heard, stateAt, report } = hear({ seconds: 4, unplugged: [1000, 2000] });
  expect(stateAt(1500)).toMatchObject({ soundAheadMs: 0, fault: { code: 102, message: "the device is gone" } });
  expect(heard.clicks(MAIN_HZ)).toBe(0);
  expect(heard.between(3.2).longestSilenceMs()).toBe(0);
  expect(report).toMatchObject({ fault: null, reconnects: 1 });
});
