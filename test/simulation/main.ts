// npm run simulate -- --seed N --seconds S
import { parseArgs } from "node:util";
import { simulate } from "./simulate.ts";

function readOptions() {
  const usage = "usage: npm run simulate -- --seed N --seconds S, with a whole number and a length above 0";
  try {
    const { values } = parseArgs({
      options: { seed: { type: "string", default: "1" }, seconds: { type: "string", default: "3600" } },
    });
    if (/^\d{1,9}$/.test(values.seed) && Number(values.seconds) > 0)
      return { seed: Number(values.seed), seconds: Number(values.seconds) };
  } catch {
    // An unknown option gets the same answer as a bad value.
  }
  console.error(usage);
  process.exit(2);
}

const { seed, seconds } = readOptions();
const result = await simulate(seed, seconds);
const summary =
  `seed ${seed}: ${result.seconds.toFixed(0)} s, ${result.faults} faults, ${result.switches} changes of source, ` +
  `${result.silentSeconds.toFixed(1)} s of excused silence, settled delay up to ${result.longestDelaySeconds.toFixed(1)} s`;
if (result.violation) {
  console.log(result.log.join("\n"));
  console.log(
    `FAILED ${summary}: ${result.violation}. Replay: npm run simulate -- --seed ${seed} --seconds ${Math.ceil(result.seconds)}`,
  );
} else console.log(`ok ${summary}`);
process.exit(result.violation ? 1 : 0);
