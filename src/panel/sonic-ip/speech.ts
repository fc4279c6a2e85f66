import zero from "./clips/0.wav" with { type: "file" };
import one from "./clips/1.wav" with { type: "file" };
import two from "./clips/2.wav" with { type: "file" };
import three from "./clips/3.wav" with { type: "file" };
import four from "./clips/4.wav" with { type: "file" };
import five from "./clips/5.wav" with { type: "file" };
import six from "./clips/6.wav" with { type: "file" };
import seven from "./clips/7.wav" with { type: "file" };
import eight from "./clips/8.wav" with { type: "file" };
import nine from "./clips/9.wav" with { type: "file" };
import dot from "./clips/dot.wav" with { type: "file" };
import none from "./clips/none.wav" with { type: "file" };
import { CLIP_RATE_HZ, type Word } from "./words.ts";

const PATHS: Readonly<Record<Word, string>> = {
  0: zero,
  1: one,
  2: two,
  3: three,
  4: four,
  5: five,
  6: six,
  7: seven,
  8: eight,
  9: nine,
  dot,
  none,
};
const WAV_HEADER_BYTES = 44;
/** Time to write each digit down. It also comes first, so that the fade-in takes nothing from the first word. */
const PAUSE_FRAMES = 0.25 * CLIP_RATE_HZ;

/** A dotted address, digit by digit, as interleaved stereo. An empty one is "no address". */
export async function speechOf(address: string): Promise<Float32Array> {
  const words = (address === "" ? ["none"] : [...address].map((sign) => (sign === "." ? "dot" : sign))) as Word[];
  const clips = await Promise.all(
    words.map(async (word) => new Int16Array(await Bun.file(PATHS[word]).arrayBuffer(), WAV_HEADER_BYTES)),
  );
  const stereo = new Float32Array(
    2 * clips.reduce((frames, clip) => frames + clip.length + PAUSE_FRAMES, PAUSE_FRAMES),
  );
  let frame = PAUSE_FRAMES;
  for (const clip of clips) {
    for (const sample of clip) stereo.fill(sample / 32_768, 2 * frame, 2 * ++frame);
    frame += PAUSE_FRAMES;
  }
  return stereo;
}
