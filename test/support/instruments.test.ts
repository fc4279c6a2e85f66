// The system tests are only as good as their ears: these show that each fault is heard.
import { expect, test } from "bun:test";
import { Background } from "./background.ts";
import { Heard } from "./heard.ts";
import { Icecast } from "./icecast.ts";
import { BACKUP_HZ, MAIN_HZ, programme, RATE } from "./programme.ts";
import { startStation } from "./station.ts";
import { VirtualCard } from "./virtual-card.ts";

const left = (hz: number) =>
  Float32Array.from(
    programme(hz, 8).filter((_, n) => n % 2 === 0),
    (x) => x / 32_768,
  );
const clean = left(MAIN_HZ);

function ffmpegOn(card: VirtualCard, url: string) {
  const command = ["ffmpeg", "-v", "error", "-probesize", "4096", "-i", url, "-f", "alsa", "card"];
  return new Background(command, { env: card.env });
}

test("a clean programme has its pitch and level, and no fault", () => {
  const heard = new Heard(clean, RATE);
  expect(heard.pitch()).toBeCloseTo(MAIN_HZ, 1);
  expect(heard.between(0, 0.5).levelDb()).toBeCloseTo(-12.04, 1);
  expect(heard.between(0, 0.5).levelDb(MAIN_HZ)).toBeCloseTo(-12.04, 1);
  expect(heard.levelDb(BACKUP_HZ)).toBeLessThan(-80);
  expect([heard.longestSilenceMs(), heard.clicks(MAIN_HZ)]).toEqual([0, 0]);
  expect(heard.between(1).largestJumpMs()).toBeLessThan(0.1);
});

test("a hole of 5 ms is heard", () => {
  const heard = new Heard(clean.slice().fill(0, 2 * RATE, 2.005 * RATE), RATE);
  expect(heard.longestSilenceMs()).toBeCloseTo(5, 0);
  expect(heard.clicks(MAIN_HZ)).toBe(1);
});

test("a skip of 100 samples is a click and a jump", () => {
  const heard = new Heard(clean.slice().copyWithin(4 * RATE, 4 * RATE + 100), RATE).between(0, 7.9);
  expect(heard.clicks(MAIN_HZ)).toBe(1);
  expect(heard.largestJumpMs()).toBeCloseTo(2.27, 1);
});

test("a cut between two tones clicks, and a fade does not", () => {
  const backup = left(BACKUP_HZ);
  const clicksOver = (frames: number) => {
    const share = (n: number) => Math.min(1, Math.max(0, (n - RATE - 10) / frames));
    return new Heard(
      clean.map((x, n) => x * (1 - share(n)) + backup[n] * share(n)),
      RATE,
    ).clicks(MAIN_HZ, BACKUP_HZ);
  };
  expect([clicksOver(1), clicksOver(2000)]).toEqual([1, 0]);
});

test.concurrent("ffmpeg plays the test station on a fast card, until the card is unplugged", async () => {
  const card = new VirtualCard({ ppm: 1000 });
  using station = await startStation();
  using _player = ffmpegOn(card, station.url);
  await card.untilPitch(MAIN_HZ * 1.001);
  expect(card.latest().rate).toBeCloseTo(RATE * 1.001);
  card.unplug();
  await Bun.sleep(2000);
  expect(card.latest().firstSound()).toBeNull();
});

test.concurrent("ffmpeg plays an AAC mount of the real Icecast", async () => {
  const card = new VirtualCard();
  using icecast = await new Icecast().start();
  using _encoder = await icecast.feed("/live", { hz: BACKUP_HZ, codec: "aac" });
  using _player = ffmpegOn(card, icecast.url("/live"));
  await card.untilPitch(BACKUP_HZ);
  expect(await icecast.listeners("/live")).toBe(1);
});
