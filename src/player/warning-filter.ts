import type { Fault } from "../common/fault.ts";

/** A bad track is met again at each round and each retry, for years. */
const PERIOD_MS = 3_600_000;
/** More than anyone reads, from a stick that is full of bad files. */
const MAX_PER_PERIOD = 50;

/** Keeps one source's warnings from filling the log. It has no clock. */
export class WarningFilter {
  private readonly told = new Set<string>();
  private periodEndMs = Number.NEGATIVE_INFINITY;

  isNews({ message }: Fault, nowMs: number): boolean {
    if (nowMs >= this.periodEndMs) {
      this.told.clear();
      this.periodEndMs = nowMs + PERIOD_MS;
    }
    if (this.told.has(message) || this.told.size >= MAX_PER_PERIOD) return false;
    this.told.add(message);
    return true;
  }
}
