import { quantile } from "../figures.ts";
import { descriptorCount, residentMb, threadCount } from "../process-cost.ts";

/**
 * `allowance` is for what comes and goes with the weather. A third of a full run has over 3,000 reconnects, so a leak of
 * 1 KB at each shows, as does one descriptor or thread at each page or unplugging.
 */
export const RESOURCES = [
  { name: "Resident MB", read: residentMb, allowance: 3 },
  { name: "Descriptors", read: descriptorCount, allowance: 3 },
  { name: "Threads", read: threadCount, allowance: 2 },
];

/** Garbage makes memory a saw-tooth some 60 MB tall, whose middle wanders. A leak lifts its troughs. */
const FLOOR_SHARE = 0.1;

export const RULE = `A level is what a tenth of its samples lie below. The first third is warm-up. From the middle third to the last, a level may rise by: ${RESOURCES.map(
  ({ name, allowance }) => `${name} ${allowance}`,
).join(", ")}.`;

/** One number for each of RESOURCES. */
export type Sample = readonly number[];

export function floors(samples: readonly Sample[]) {
  return RESOURCES.map((_, index) =>
    quantile(
      samples.map((sample) => sample[index]),
      FLOOR_SHARE,
    ),
  );
}

/** What broke the rule, in words. */
export function growth(samples: readonly Sample[]) {
  const third = Math.floor(samples.length / 3);
  const [middle, last] = [floors(samples.slice(third, -third)), floors(samples.slice(-third))];
  return RESOURCES.flatMap(({ name, allowance }, index) =>
    last[index] - middle[index] > allowance ? `${name} grew by ${(last[index] - middle[index]).toFixed(1)}` : [],
  );
}
