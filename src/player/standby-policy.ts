import { ErrorCode } from "../common/fault.ts";
import type { SourceReport, StandbyReason } from "../sources/source.ts";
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
  /** Why the next source is needed, where it is a lesser one than that on air. */
  reason: StandbyReason | null = "trouble";
  private isUrgent = false;
  private failures = 0;
  private index = 0;

  /** `onAirIndex` is -1 while nothing is on air. */
  constructor(
    private readonly onAirIndex: number,
    private readonly hasHotStandby: boolean,
  ) {}

  get isNextNeeded(): boolean {
    return this.reason !== null || this.index <= this.onAirIndex;
  }

  /** `leadMs` is how long the first good source after this one takes to get ready. */
  pass(slot: SourceSlot, report: SourceReport, leadMs: number): void {
    const isNeeded = this.isNextNeeded;
    const isOnAir = this.index === this.onAirIndex;
    if (isOnAir) this.isUrgent = isAboutToEnd(report);
    else if (isNeeded && this.index > this.onAirIndex && report.fault) this.noteFailure();
    this.reason = isNeeded ? this.reasonAfter(slot, isOnAir, leadMs) : null;
    this.index++;
  }

  private noteFailure(): void {
    if (++this.failures >= FAILURES_BEFORE_ALL) this.isUrgent = true;
  }

  private reasonAfter(
    { condition, source, isDead }: SourceSlot,
    isOnAir: boolean,
    leadMs: number,
  ): StandbyReason | null {
    const isDoubtful = condition === "starting" && (this.isUrgent || isDead);
    if (condition === "trouble" || condition === "ended" || isDoubtful) return "trouble";
    if (isOnAir && this.hasHotStandby) return "hot-standby";
    if (source?.needsStandby) return "short-buffer";
    if (isOnAir && source?.isInLongPause) return "pause";
    return isOnAir && (source?.soundAheadMs ?? Infinity) < leadMs ? "slow-to-start" : null;
  }
}
