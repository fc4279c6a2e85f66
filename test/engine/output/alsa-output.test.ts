import { expect, test } from "bun:test";
import { AlsaOutput } from "../../../src/engine/output/alsa-output.ts";
import { SamplePacker } from "../../../src/engine/output/sample-packer.ts";
import { listSoundCards } from "../../../src/engine/output/sound-cards.ts";
import { analyse, side, sine } from "../signal.ts";

function pack(format, samples: number[] | Float32Array, channels = 2) {
  const frames = samples.length / 2;
  const packer = new SamplePacker(format, channels, frames);
  for (let at = 0; at < frames; at += 999)
    packer.pack(Float32Array.from(samples.slice(2 * at, 2 * at + 1998)), Math.min(999, frames - at), at);
  return packer.bytes.buffer;
}

test("a tone smaller than the last bit survives in 16 bits, with no harmonics", () => {
  const samples = side(new Int16Array(pack("S16_LE", sine(1000, 48_000, 48_000, 0.4 / 32_768))));
  expect(analyse(samples, 1000, 48_000).levelDb).toBeCloseTo(20 * Math.log10(0.4), 0);
  expect(analyse(samples, 3000, 48_000).levelDb).toBeLessThan(-35);
});

test("digital silence stays silent, and too much is clipped and not wrapped", () => {
  expect([...new Int16Array(pack("S16_LE", [0, 0, 2, -2, 0, 0]))]).toEqual([0, 0, 32_767, -32_768, 0, 0]);
});

test("each wide format holds the exact value", () => {
  const samples = [0.5, -1, 2, -(2 ** -23)];
  expect([...new Int32Array(pack("S32_LE", samples))]).toEqual([2 ** 30, -(2 ** 31), 2 ** 31 - 256, -256]);
  expect([...new Int32Array(pack("S24_LE", samples))]).toEqual([2 ** 22, -(2 ** 23), 2 ** 23 - 1, -1]);
  expect(Buffer.from(pack("S24_3LE", samples)).toString("hex")).toBe("000040000080ffff7fffffff");
});

test("a mono card gets the mean, and further channels stay silent", () => {
  expect([...new Int32Array(pack("S24_LE", [0.5, 0], 1))]).toEqual([2 ** 21]);
  expect([...new Int32Array(pack("S24_LE", [0.5, 0.25], 4))]).toEqual([2 ** 22, 2 ** 21, 0, 0]);
});

test("the kernel is never given more than the card's buffer holds", () => {
  expect(() => new SamplePacker("S16_LE", 2, 100).pack(new Float32Array(128), 64, 64)).toThrow(RangeError);
});

test("ALSA's null device gets the best format, and is paced although it has no clock", () => {
  const output = new AlsaOutput("null");
  let writtenFrames = 0;
  for (let nowMs = 0; nowMs < 10_000; nowMs += 10) {
    output.measure(nowMs);
    for (let frames = output.queuedFrames; frames < 4800; frames += 480, writtenFrames += 480)
      output.write(new Float32Array(960), 480);
    output.flush();
  }
  output.close();
  expect(output.sampleFormat).toBe("S32_LE");
  expect(writtenFrames / output.rateHz).toBeWithin(10, 10.5);
});

test.each([
  [32_000, "S16_LE"],
  [96_000, "S24_3LE"],
  [192_000, "S24_LE"],
])("a card that has %d Hz and %s is set to them, with room for a third of a second", (rateHz, sampleFormat) => {
  const output = new AlsaOutput("null", { rateHz, sampleFormat });
  output.close();
  expect(output).toMatchObject({ rateHz, sampleFormat, shortfall: null });
  expect(output.bufferFrames / rateHz).toBeGreaterThan(1 / 3);
});

test("a device that does not exist is error 103, with its name", () => {
  expect(() => new AlsaOutput("nonesuch")).toThrow(
    expect.objectContaining({ code: 103, message: expect.stringContaining('"nonesuch"') }),
  );
  expect(listSoundCards().map(({ device }) => device)).not.toContain("null");
});
