import type { Output } from "./output/output.ts";

/** How far ahead the card is filled, and how long the thread then sleeps. The difference is its margin. */
export interface Pacing {
  readonly fillMs: number;
  readonly sleepMs: number;
}

/** Far and seldom, since each wake costs more CPU than the audio that it makes. */
export const RELAXED: Pacing = { fillMs: 250, sleepMs: 100 };
/** While the first sound is awaited, so that it does not queue behind silence. */
export const STARTING: Pacing = { fillMs: 100, sleepMs: 25 };
export const LOW_DELAY: Pacing = { fillMs: 10, sleepMs: 4 };

/** A card that reports its position once a period is up to a period emptier than it says. */
const MIN_FILL_PERIODS = 2.5;

export function fillFrames(pacing: Pacing, output: Output): number {
  const wanted = Math.max((pacing.fillMs * output.rateHz) / 1000, MIN_FILL_PERIODS * output.periodFrames);
  return Math.min(wanted, output.bufferFrames);
}

/** Shorter than asked where the card's buffer is too small for the fill. */
export function sleepMs(pacing: Pacing, output: Output): number {
  return pacing.sleepMs * Math.min(1, (output.bufferFrames * 1000) / output.rateHz / pacing.fillMs);
}
