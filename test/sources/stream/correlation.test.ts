import { expect, test } from "bun:test";
import { $ } from "bun";
import { BAND_RATE_HZ, compare, lowBand } from "../../../src/sources/stream/correlation.ts";
import { run } from "../../media/support/encode.ts";
import { musicFile } from "../../support/music.ts";
import { tempFolder } from "../../support/temp-folder.ts";

const folder = tempFolder();
let files = 0;

/** Through a real encoder and back, with the encoder's delay taken off. */
function through(source: string, extension = "wav", options = "", rateHz = 44_100) {
  const path = `${folder}/${++files}.${extension}`;
  run(["ffmpeg", "-v", "error", "-i", source, ...options.split(" ").filter(Boolean), path]);
  const stereo = new Float32Array(
    run(["ffmpeg", "-v", "error", "-i", path, "-ac", "2", "-ar", `${rateHz}`, "-f", "f32le", "-"]).buffer,
  );
  return (fromSeconds: number, toSeconds: number) =>
    lowBand(stereo, rateHz, Math.round(fromSeconds * rateHz), Math.round(toSeconds * rateHz));
}

const MUSIC = musicFile(1, 12);
const main = through(MUSIC, "mp3", "-b:a 128k");

test.each([
  ["MP3 at 48 kHz", "mp3", "-b:a 96k -ar 48000", 48_000],
  ["AAC, 12 dB lower", "m4a", "-b:a 48k -af volume=-12dB", 44_100],
  ["Opus in mono", "opus", "-b:a 32k -ac 1", 48_000],
  ["Vorbis at 22 kHz, compressed", "ogg", "-ar 22050 -af acompressor=threshold=0.05:ratio=6:makeup=3", 44_100],
])(
  "%s is placed within two samples, by a long overlap or a short one at either end",
  (_, extension, options, rateHz) => {
    const backup = through(MUSIC, extension, options, rateHz);
    for (const [from, to] of [
      [3.21, 7.21],
      [8.4, 11.9],
      [0.01, 2.6],
    ]) {
      const { verdict, lag, isInverted } = compare(main(2, 9), backup(from, to));
      expect([verdict, isInverted]).toEqual(["same", false]);
      expect(Math.abs(lag / BAND_RATE_HZ - (from - 2)) * 44_100).toBeLessThan(2);
    }
  },
);

test("opposite polarity is found, and named", () => {
  expect(compare(main(2, 9), through(MUSIC, "wav", "-af volume=-1")(3, 6))).toMatchObject({ isInverted: true });
});

test("another programme, and another part of the same one, are never taken for a mirror", () => {
  const other = through(musicFile(2, 12));
  for (let from = 0; from < 8; from += 0.5)
    expect(compare(main(0, 11), other(from, from + 4)).verdict).not.toBe("same");
  for (let from = 5; from < 11; from += 0.5) expect(compare(main(0, 5), main(from, from + 1)).verdict).not.toBe("same");
});

test.each([
  ["silence", "volume=0"],
  ["a steady tone", "aeval=0.3*sin(2*PI*997*t):c=same"],
  ["a loop", "aloop=loop=8:size=66150"],
])("of %s it is unsure", (_, filter) => {
  const [first, second] = ["128k", "96k"].map((rate) => through(MUSIC, "mp3", `-t 12 -b:a ${rate} -af ${filter}`));
  expect(compare(first(1, 9), second(4.3, 8.3)).verdict).toBe("unsure");
});

test("the C code stays in bounds under the sanitizers, whatever the lengths and samples", async () => {
  const checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Wall", "-Wextra", "-Werror"];
  await $`cc -O1 ${checks} ${import.meta.dir}/correlation-check.c -o ${folder}/check -lm`;
  expect(await $`setarch -R ${folder}/check`.text()).toBe("2000 rounds\n");
});
