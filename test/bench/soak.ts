// `npm run soak [-- --minutes N]`: the built `serve` under constant faults. Memory, descriptors and threads must stay flat.
import { parseArgs } from "node:util";
import { messageOf } from "../../src/common/fault.ts";
import { giveUp } from "../../src/tooling/steps.js";
import { BACKUP_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { executable } from "../support/steadycast.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { markdownTable } from "./figures.ts";
import { dropFromPageCache } from "./process-cost.ts";
import { floors, growth, lateGrowth, RESOURCES, RULE, type Sample } from "./soak/growth.ts";
import { Tally } from "./soak/tally.ts";
import { Weather } from "./soak/weather.ts";

/** Of reconnects, and of title changes: 10,000 in a full run. */
const WANTED_A_MINUTE = 10_000 / 30;
const ROWS = 10;
const SAMPLE_MS = 500;

const minutes = Number(parseArgs({ options: { minutes: { type: "string", default: "30" } } }).values.minutes);
if (!(minutes >= 1)) giveUp("--minutes must be a number from 1 up");

// Exiting is what stops the box and removes its folders.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const card = new VirtualCard();
const weather = await Weather.prepare(card);
await dropFromPageCache(executable());
const box = await startServe({}, { card });
const tally = new Tally(() => box.process.stdout);
const samples: Sample[] = [];
const wanted = Math.round(minutes * WANTED_A_MINUTE);
const isEnough = () => Math.min(tally.reconnects(), tally.titles()) >= wanted;
let minute = 0;

/** Prints each row as it is known, with the levels of its stretch. A busy machine gets longer to reach the counts. */
async function watchResources() {
  console.log(markdownTable(["Minute", "Reconnects", "Title changes", ...RESOURCES.map(({ name }) => name)], []));
  const startMs = performance.now();
  for (let row = 1; row <= ROWS || (row <= 2 * ROWS && !isEnough()); row++) {
    const first = samples.length;
    minute = (row * minutes) / ROWS;
    while (performance.now() < startMs + minute * 60_000) {
      await Bun.sleep(SAMPLE_MS);
      const values = RESOURCES.map(({ read }) => read(box.process.pid));
      samples.push({ minute: (performance.now() - startMs) / 60_000, values });
    }
    const levels = floors(samples.slice(first)).map((level) => Number(level.toFixed(1)));
    console.log(`| ${[minute, tally.reconnects(), tally.titles(), ...levels].join(" | ")} |`);
  }
  weather.isOver = true;
}

async function checkThatItStillPlays() {
  await weather.replugCard();
  await weather.change({ url1: (await startStation({ hz: BACKUP_HZ })).url });
  await card.untilPitch(BACKUP_HZ);
}

/** Returns what is wrong. */
async function soak() {
  weather.url = box.url;
  await weather.change(weather.settings());
  await Promise.all([watchResources(), weather.blow((status) => tally.note(status))]);
  await checkThatItStillPlays();
  return [...growth(samples), ...(isEnough() ? [] : [`fewer than ${wanted} reconnects or title changes`])];
}

const problems = await soak().catch((error) => {
  console.error(`The box's last words:\n${box.process.stdout.slice(-1000)}${box.process.stderr.slice(-3000)}`);
  return [messageOf(error)];
});
const lateMb = lateGrowth(samples).map(({ name, grownMb }): [string, number] => [name, Number(grownMb.toFixed(1))]);
const listed = (counts: [string, number][]) => counts.map(([name, count]) => `${name} ${count}`).join(", ");
console.log(`
Reconnects by codec: ${listed(weather.codecs.map((codec) => [codec, tally.reconnects(`/${codec}?`)]))}.
Of them, ${tally.reconnects("https:")} were over TLS. HLS went on air ${tally.logged(/ is on air: .*m3u8/)} times.
The box logged ${tally.logged(" is on air: ")} changes of source and ${tally.logged("message begins")} pages.
Done to it: ${listed(Object.entries(weather.done))}.
Its memory peaked at ${Math.round(Math.max(...samples.map(({ values: [mb] }) => mb)))} MB.
Growth after the first half hour: ${listed(lateMb) || "the run was too short to tell"}.
${RULE}`);
const counts = `${minute} min, ${tally.reconnects()} reconnects, ${tally.titles()} title changes`;
console.log(problems.length > 0 ? `FAIL: ${counts}: ${problems.join("; ")}` : `PASS: ${counts}, and nothing grew`);
process.exit(problems.length > 0 ? 1 : 0);
