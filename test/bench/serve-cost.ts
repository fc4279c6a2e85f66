// `serve` beside `play`, on one MP3 station with no page open: `npx bun test/bench/serve-cost.ts [SECONDS]`.
import { MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { play } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { cpuSeconds, residentMb } from "./process-cost.ts";

const seconds = Number(process.argv[2] ?? 120);
/** For the compiler to finish with the hot code. */
const WARM_UP_MS = 30_000;
const TARGET = { mb: 70, cpuRatio: 1.2 };

const station = await startStation({ hz: MAIN_HZ });
const cards = [new VirtualCard(), new VirtualCard(), new VirtualCard()];
const serveOn = (card: VirtualCard) => startServe({ url1: station.url, output_device: "card", volume: 100 }, { card });
const [untouched, visited] = [await serveOn(cards[1]), await serveOn(cards[2])];
const players = {
  play: play(cards[0], station.url),
  serve: untouched.process,
  "serve, after a visit": visited.process,
};
await Promise.all([visited.status(), fetch(visited.url).then((page) => page.text())]);
await Promise.all(cards.map((card) => card.untilPitch(MAIN_HZ)));
await Bun.sleep(WARM_UP_MS);

const before = Object.values(players).map(({ pid }) => cpuSeconds(pid));
await Bun.sleep(seconds * 1000);
const used = Object.values(players).map(({ pid }, index) => cpuSeconds(pid) - before[index]);
const rows = Object.entries(players).map(([name, { pid }], index) => ({
  name,
  cpuPercent: Number(((100 * used[index]) / seconds).toFixed(3)),
  cpuRatio: Number((used[index] / used[0]).toFixed(2)),
  mb: Number(residentMb(pid).toFixed(1)),
}));
console.table(rows);
process.exit(rows.every(({ mb, cpuRatio }) => mb <= TARGET.mb && cpuRatio <= TARGET.cpuRatio) ? 0 : 1);
