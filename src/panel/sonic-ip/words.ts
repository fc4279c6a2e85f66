/** What espeak-ng says in each clip, by the clip's name. */
export const WORDS = {
  0: "zero",
  1: "one",
  2: "two",
  3: "three",
  4: "four",
  5: "five",
  6: "six",
  7: "seven",
  8: "eight",
  9: "nine",
  dot: "dot",
  none: "no address",
} as const;

export type Word = `${keyof typeof WORDS}`;

/** The clips are mono, 16-bit WAV files at this rate, which keeps "six" apart from "five" at a small size. */
export const CLIP_RATE_HZ = 16_000;
