import { ErrorCode } from "../common/fault.ts";
import type { SourceReport } from "../sources/source.ts";
import type { SourceSlot } from "./slot.ts";

/** With less than this left, there is no time to try the others one by one. */
const URGENT_BELOW_MS = 1000;

/** When this many in a row have failed, the rest of a long list is tried at once. */
const FAILURES_BEFORE_ALL = 3;

function isAboutToEnd({ condition, bufferMs, fault }: SourceReport): boolean {
  return condition === "trouble" && (bufferMs < URGENT_BELOW_MS || fault?.code === ErrorCode.silence);
}

/** Walks down the sources, best first. Each is needed until one, at or below the one on air, can be relied on. */
export class StandbyPolicy {
  private isUnmet = true;
  private isUrgent = false;
  private failures = 0;
  private index = 0;

  /** `onAirIndex` is -1 while nothing is on air. */
  constructor(
    private readonly onAirIndex: number,
    private readonly hasHotStandby: boolean,
  ) {}

  get isNextNeeded(): boolean {
    return this.isUnmet || this.index <= this.onAirIndex;
  }

  pass(slot: SourceSlot, report: SourceReport): void {
    const isNeeded = this.isNextNeeded;
    const isOnAir = this.index === this.onAirIndex;
    if (isOnAir) this.isUrgent = isAboutToEnd(report);
    else if (isNeeded && this.index > this.onAirIndex && report.fault) this.noteFailure();
    this.isUnmet = isNeeded && (this.isUnreliable(slot) || (isOnAir && this.hasHotStandby));
    this.index++;
  }

  private noteFailure(): void {
    if (++this.failures >= FAILURES_BEFORE_ALL) this.isUrgent = true;
  }

  private isUnreliable({ condition, source }: SourceSlot): boolean {
    if (source?.needsStandby) return true;
    return condition === "trouble" || condition === "ended" || (condition === "starting" && this.isUrgent);
  }
}
