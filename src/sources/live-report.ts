import { ErrorCode, Fault } from "../common/fault.ts";
import { Field, LiveCells, liveCellsMemory } from "../engine/inputs/live/live-cells.ts";
import type { Condition, PacketCounters, PathCounters, SourceHost, SourceReport } from "./source.ts";

/** A card is filled far ahead for a moment when a low delay is first asked for. This is longer than that lasts. */
const ADDED_DELAY_NOTICE_MS = 5000;

/** The control thread's view of an RTP, SRT or line input. */
export class LiveReport {
  readonly memory: SharedArrayBuffer = liveCellsMemory();
  readonly status: LiveCells = new LiveCells(this.memory);
  private fittedMs = 0;
  private hasWarned = false;

  constructor(private readonly host: SourceHost) {}

  get condition(): Condition {
    const { status } = this;
    if (!status.get(Field.isWanted)) return "off";
    if (status.get(Field.isHealthy)) return "sound";
    return status.get(Field.isAwaited) ? "starting" : "trouble";
  }

  tick(isWanted: boolean, bufferMs: number): void {
    const { status, host } = this;
    // Until the audio thread has looked, it is starting and not in trouble.
    if (isWanted && !status.get(Field.isWanted)) status.set(Field.isAwaited, 1);
    status.set(Field.isWanted, Number(isWanted));
    const addedMs = Math.ceil(status.get(Field.addedDelayMs));
    if (addedMs === 0 || this.condition !== "sound") this.fittedMs = host.clock.nowMs();
    if (this.hasWarned || host.clock.nowMs() - this.fittedMs < ADDED_DELAY_NOTICE_MS) return;
    this.hasWarned = true;
    const reason = `a buffer of ${bufferMs} ms is too short for this card, so the delay is ${addedMs} ms longer than was set`;
    host.warn(new Fault(ErrorCode.tooManyDropouts, reason));
  }

  packets(paths: readonly PathCounters[]): PacketCounters {
    const count = (field: number): number => this.status.get(field);
    return {
      received: count(Field.received),
      lost: count(Field.lost),
      late: count(Field.late),
      duplicate: count(Field.duplicate),
      rejected: count(Field.rejected),
      dropouts: count(Field.dropouts),
      continuityGaps: count(Field.continuityGaps),
      meanBufferMs: Math.round(count(Field.meanBufferMs)),
      paths,
    };
  }

  report(): SourceReport {
    const { status, condition } = this;
    const programmes = status.programmes();
    return {
      ...(programmes && { programmes }),
      condition,
      title: condition === "sound" ? status.title.get() : "",
      format: status.format(),
      bufferMs: Math.round(status.get(Field.bufferMs)),
      driftPpm: Math.round(status.get(Field.driftPpm)),
      fault: condition === "off" ? null : status.fault(),
      reconnects: Math.max(0, status.get(Field.streams) - 1),
      receivedBytes: status.get(Field.bytes),
      packets: null,
    };
  }
}
