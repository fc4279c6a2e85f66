// How far apart two players of one stream are, on cards at +100 and -100 ppm:
// `npx bun test/bench/rtp-in-step.ts [SECONDS [MODEL MODEL]]`, with models from card-models.ts.
import { sender } from "../engine/rtp/link.ts";
import { freePort } from "../support/free-port.ts";
import { play } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { sendOnTime } from "./rtp-sender.ts";

const seconds = Number(process.argv[2] ?? 60);
const datagrams = sender({ seconds });
const units = [100, -100].map((ppm, n) => {
  const [card, port] = [new VirtualCard({ ppm, model: process.argv[3 + n] }), freePort()];
  return { card, port, player: play(card, `rtp://127.0.0.1:${port}`, "--buffer=100") };
});
for (const { player } of units) await player.untilOutput(/no packets arrive/);

const starts = units.map(({ card }) => card.now());
await sendOnTime(
  datagrams,
  units.map(({ port }) => port),
);
const [ones, others] = units.map(({ card }, n) => card.heard(starts[n], starts[n] + seconds).timingMarks());
const apartMs = ones
  .map((time) => 1000 * Math.min(...others.map((other) => Math.abs(other - time))))
  .sort((a, b) => a - b);
console.log({
  marks: apartMs.length,
  medianApartMs: apartMs[apartMs.length >> 1].toFixed(3),
  mostApartMs: apartMs.at(-1).toFixed(3),
  underruns: units.map(({ card }, n) => card.underruns(starts[n])),
});
process.exit(0);
