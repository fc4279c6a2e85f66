import { quantile } from "../figures.ts";
import { anonymousMb, descriptorCount, residentMb, threadCount } from "../process-cost.ts";

/** The kernel can hide a leak in the first by taking back pages of files, so both are held to the rule. */
const MEMORIES = [
  { name: "Resident MB", read: residentMb, allowance: 3 },
  { name: "Anonymous MB", read: anonymousMb, allowance: 3 },
];

/**
 * `allowance` is for what comes and goes with the weather. A third of a full run has over 3,000 reconnects, so a leak of
 * 1 KB at each shows, as does one descriptor or thread at each page or unplugging.
 */
export const RESOURCES = [
  ...MEMORIES,
  { name: "Descriptors", read: descriptorCount, allowance: 3 },
  { name: "Threads", read: threadCount, allowance: 2 },
];

/** Garbage makes memory a saw-tooth, whose middle wanders. A leak lifts its troughs. */
const FLOOR_SHARE = 0.1;

/** A slow creep hides in the allowance above, so a run of two hours must also end where its first half hour did. */
const LONG_RUN = { warmUpMinutes: 30, stretchMinutes: 10, allowanceMb: 2 };

export const RULE = `A level is what a tenth of its samples lie below. The first third is warm-up. From the middle third to the last, a level may rise by: ${RESOURCES.map(
  ({ name, allowance }) => `${name} ${allowance}`,
).join(
  ", ",
)}. From the ${LONG_RUN.stretchMinutes} minutes that end the first ${LONG_RUN.warmUpMinutes} to the last ${LONG_RUN.stretchMinutes}, memory must rise by under ${LONG_RUN.allowanceMb} MB.`;

export interface Sample {
  readonly minute: number;
  /** One for each of RESOURCES. */
  readonly values: readonly number[];
}

export function floors(samples: readonly Sample[]) {
  return RESOURCES.map((_, index) =>
    quantile(
      samples.map(({ values }) => values[index]),
      FLOOR_SHARE,
    ),
  );
}

/** How far each level of memory rose after the first half hour. Empty if the run was too short to tell. */
export function lateGrowth(samples: readonly Sample[]) {
  const { warmUpMinutes, stretchMinutes } = LONG_RUN;
  const endMinute = samples.at(-1).minute;
  if (endMinute < warmUpMinutes + stretchMinutes) return [];
  const levelsMb = (toMinute: number) =>
    floors(samples.filter(({ minute }) => minute > toMinute - stretchMinutes && minute <= toMinute));
  const [early, late] = [levelsMb(warmUpMinutes), levelsMb(endMinute)];
  return MEMORIES.map(({ name }, index) => ({ name, grownMb: late[index] - early[index] }));
}

/** What broke the rule, in words. */
export function growth(samples: readonly Sample[]) {
  const third = Math.floor(samples.length / 3);
  const [middle, last] = [floors(samples.slice(third, -third)), floors(samples.slice(-third))];
  const problems = RESOURCES.flatMap(({ name, allowance }, index) =>
    last[index] - middle[index] > allowance ? `${name} grew by ${(last[index] - middle[index]).toFixed(1)}` : [],
  );
  for (const { name, grownMb } of lateGrowth(samples))
    if (grownMb >= LONG_RUN.allowanceMb)
      problems.push(`${name} grew by ${grownMb.toFixed(1)} after the first half hour`);
  return problems;
}
