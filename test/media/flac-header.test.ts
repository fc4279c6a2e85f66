import { expect, test } from "bun:test";
import { isNextFlacFrame } from "../../src/media/containers/flac/flac-header.ts";

/** Blocks of 4,096 at 44.1 kHz. FLAC codes a frame's number as UTF-8 does a character. */
const header = (strategy: number, number: number, format = 0x18) =>
  Buffer.concat([Uint8Array.of(0xff, strategy, 0xc9, format), Buffer.from(String.fromCodePoint(number))]);
const [FIXED, VARIABLE] = [0xf8, 0xf9];

test.each([
  ["the next number", header(FIXED, 5), header(FIXED, 6), true],
  ["a number that takes one more byte", header(FIXED, 127), header(FIXED, 128), true],
  ["another stereo mode", header(FIXED, 2047), header(FIXED, 2048, 0xa8), true],
  ["the next sample", header(VARIABLE, 65_000), header(VARIABLE, 69_096), true],
  ["a frame left out", header(FIXED, 5), header(FIXED, 7), false],
  ["another width", header(FIXED, 5), header(FIXED, 6, 0x1c), false],
  ["another way of counting", header(FIXED, 5), header(VARIABLE, 6), false],
])("whether a FLAC frame follows another: %s", (_name, first, second, follows) => {
  expect(isNextFlacFrame(Buffer.concat([first, second]), 0, first.length)).toBe(follows);
});
