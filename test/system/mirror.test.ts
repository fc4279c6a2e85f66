import { expect, test } from "bun:test";
import { BAND_RATE_HZ, compare, lowBand } from "../../src/sources/stream/correlation.ts";
import { eventually } from "../support/eventually.ts";
import { Icecast } from "../support/icecast.ts";
import { MUSIC_RATE_HZ, musicFile, musicSamples } from "../support/music.ts";
import { startServe } from "../support/serve.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const SECONDS = 120;

function bandOf(mono: Float32Array, rateHz: number) {
  const stereo = Float32Array.from({ length: 2 * mono.length }, (_, n) => mono[n >> 1]);
  return lowBand(stereo, rateHz, 0, mono.length);
}

test("given two encoders of one piece of music, serve plays through the death and return of one, unheard", async () => {
  const music = musicFile(5, SECONDS);
  using icecast = await new Icecast().start();
  const zeroMs = performance.now();
  const encode = (mount: string, lagSeconds: number, options: string) =>
    icecast.encode(mount, [
      "-ss",
      `${2 + (performance.now() - zeroMs) / 1000 - lagSeconds}`,
      "-i",
      music,
      ...options.split(" "),
    ]);
  const feedMain = () => encode("/main", 0, "-b:a 128k -id3v2_version 0 -content_type audio/mpeg -f mp3");
  const first = await feedMain();
  await encode("/backup", 0.7, "-ar 48000 -c:a aac -aac_coder fast -b:a 96k -content_type audio/aac -f adts");
  // Icecast's burst has to fill.
  await Bun.sleep(4500);
  const card = new VirtualCard();
  const urls = { url1: icecast.url("/main"), url2: icecast.url("/backup") };
  using box = await startServe({ ...urls, output_device: "card", volume: 100 }, { card });
  const untilOnAir = (source: number) => eventually(async () => (await box.status()).onAir === source);

  await untilOnAir(1);
  const start = card.now() + 0.7;
  await Bun.sleep(1500);
  await first.stop("SIGKILL");
  await untilOnAir(2);
  await feedMain();
  await untilOnAir(1);
  await Bun.sleep(2000);

  const heard = card.heard(start);
  const [original, recorded] = [bandOf(musicSamples(5, SECONDS), MUSIC_RATE_HZ), bandOf(heard.samples, 48_000)];
  const delaysMs = [];
  for (let at = 0, near = 0; at + BAND_RATE_HZ <= recorded.length; at += BAND_RATE_HZ / 2) {
    const span = at === 0 ? original : original.subarray(near, near + 8 * BAND_RATE_HZ);
    const { verdict, lag } = compare(span, recorded.subarray(at, at + BAND_RATE_HZ));
    expect([at / BAND_RATE_HZ, verdict]).toEqual([at / BAND_RATE_HZ, "same"]);
    delaysMs.push((1000 * (near + lag - at)) / BAND_RATE_HZ);
    near = Math.max(0, Math.round(near + lag) - 3 * BAND_RATE_HZ);
  }
  expect(Math.max(...delaysMs.slice(1).map((delayMs, n) => Math.abs(delayMs - delaysMs[n])))).toBeLessThan(5);
  expect(heard.longestSilenceMs()).toBeLessThan(5);
});
