import { asFault, type Fault } from "../common/fault.ts";
import type { NumberedInput } from "../engine/protocol.ts";
import type { Condition, Demand, Source, SourceReport } from "../sources/source.ts";
import type { PlayerEvent } from "./player.ts";

let lastInputId = 0;

export function newInputId(): number {
  return ++lastInputId;
}

function brokenReport(fault: Fault | null): SourceReport {
  return {
    condition: "trouble",
    title: "",
    format: null,
    bufferMs: 0,
    driftPpm: 0,
    fault,
    reconnects: 0,
    receivedBytes: 0,
    packets: null,
  };
}

/** One source, or the reason why it cannot be made, with what has been told of it so far. */
export class SourceSlot {
  /** As in `url1`; 0 for the priority port. */
  number = 0;
  readonly source: Source | null = null;
  /** It has been on air or has failed, and so is not just slow to start. */
  hasHadItsChance = false;
  wantedUntilMs = 0;
  private readonly creationFault: Fault | null = null;
  private numbered: NumberedInput | null = null;
  private toldFaultCode: number | null = null;

  /** Slots with the same `key` are interchangeable. */
  constructor(
    readonly key: string,
    readonly shownUrl: string,
    create: (slot: SourceSlot) => Source,
  ) {
    try {
      this.source = create(this);
    } catch (error) {
      this.creationFault = asFault(error);
    }
  }

  get condition(): Condition {
    return this.source?.condition ?? "trouble";
  }

  /** A new object whenever the source needs a new input. */
  get input(): NumberedInput | null {
    const spec = this.source?.input;
    if (spec && spec !== this.numbered?.spec) this.numbered = { id: newInputId(), spec };
    return this.numbered;
  }

  report(): SourceReport {
    return this.source?.report() ?? brokenReport(this.creationFault);
  }

  /** Tells of a failure once, however often it is retried, and of the recovery only when it is whole. */
  tick(demand: Demand, emit: (event: PlayerEvent) => void): SourceReport {
    this.source?.tick(demand);
    const report = this.report();
    const { fault, condition } = report;
    this.hasHadItsChance = demand.isWanted && (this.hasHadItsChance || demand.isOnAir || fault !== null);
    if (fault && fault.code !== this.toldFaultCode) {
      this.toldFaultCode = fault.code;
      emit({ type: "source-failed", source: this.number, fault });
    } else if (!fault && this.toldFaultCode !== null && (condition === "sound" || condition === "off")) {
      this.toldFaultCode = null;
      if (demand.isWanted) emit({ type: "source-recovered", source: this.number });
    }
    return report;
  }
}
