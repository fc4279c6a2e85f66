import type { Clock } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import { Mutex } from "../../common/mutex.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { StateFiles } from "../device.ts";
import type { LogEntry } from "./event.ts";
import type { EventLog } from "./event-log.ts";
import type { HistoryRecorder } from "./history.ts";
import { JournalFile, type JournalRecord } from "./journal-file.ts";
import type { FeatureStatus } from "./status.ts";

/** A fail-over's events make one write, and a power cut loses no more than this. */
const BATCH_MS = 3_000;
/** For what never stops coming: titles, and the steps of a long silence. */
const SLOW_BATCH_MS = 15 * 60_000;
/** However restless the box, it writes no more than 750 times a day. */
const WRITES = { burst: 30, perSecond: 1 / 120 };
/** A disk that was full may have room again. */
const RETRY_MS = 10 * 60_000;
/** More than a wall clock is ever slewed between two samples. */
const CLOCK_STEP_MS = 60_000;

/** Stores the events in batches. The history rides along with them, so steady play writes nothing. */
export class Journal {
  /** Its line among the features, while the disk refuses. */
  status: FeatureStatus | null = null;
  private readonly file: JournalFile;
  private readonly mutex = new Mutex();
  private readonly writes: TokenBucket;
  /** Null once the file no longer agrees with what is in memory. */
  private stored: { readonly id: number; readonly step: number } | null;
  private due: { readonly atMs: number; cancel(): void } | "closed" | null = null;
  private wallOffsetMs: number;

  constructor(
    private readonly clock: Clock,
    files: StateFiles,
    private readonly log: EventLog,
    private readonly recorder: HistoryRecorder,
  ) {
    this.file = new JournalFile(files);
    this.writes = new TokenBucket(clock, WRITES);
    this.stored = { id: log.lastId, step: recorder.currentStep };
    this.wallOffsetMs = Date.now() - clock.nowMs();
  }

  noteEntry({ type }: LogEntry): void {
    this.writeWithin(type === "title" ? SLOW_BATCH_MS : BATCH_MS);
  }

  noteSample(): void {
    if (this.recorder.isSilent) this.writeWithin(SLOW_BATCH_MS);
    this.followWallClock();
  }

  /** A box with no clock battery learns the time some while after its start. What it has logged by then is dated anew. */
  private followWallClock(): void {
    const stepMs = Date.now() - this.clock.nowMs() - this.wallOffsetMs;
    this.wallOffsetMs += stepMs;
    if (stepMs < CLOCK_STEP_MS) return;
    this.log.redate(Date.now() - stepMs, Math.round(stepMs));
    void this.mutex.runExclusive(async () => {
      this.stored = null;
    });
    this.writeWithin(BATCH_MS);
  }

  close(): Promise<void> {
    if (this.due !== "closed") this.due?.cancel();
    this.due = "closed";
    return this.write([{ stoppedMs: Date.now() }]);
  }

  private writeWithin(delayMs: number): void {
    const atMs = this.clock.nowMs() + delayMs;
    if (this.due === "closed" || (this.due && this.due.atMs <= atMs)) return;
    this.due?.cancel();
    const cancel = this.clock.after(delayMs, () => {
      this.due = null;
      if (this.writes.take()) void this.write([]);
      else this.writeWithin(BATCH_MS);
    });
    this.due = { atMs, cancel };
  }

  private recordsSince({ id, step }: { id: number; step: number }): JournalRecord[] {
    const entries = this.log.entries().filter((entry) => entry.id > id);
    const stretches = this.recorder.stretchesSince(step);
    return [...entries.map((event) => ({ event })), ...stretches.map((history) => ({ history }))];
  }

  /** Never rejects. */
  private write(ending: readonly JournalRecord[]): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const reached = { id: this.log.lastId, step: this.recorder.currentStep };
      try {
        const isAppended = this.stored && (await this.file.append([...this.recordsSince(this.stored), ...ending]));
        if (!isAppended) await this.file.replace([...this.recordsSince({ id: 0, step: 0 }), ...ending]);
        this.stored = reached;
        this.status = null;
      } catch (error) {
        const detail = `the events and the history will not outlast a restart: ${messageOf(error)}`;
        this.status = { name: "Log", state: "failed", detail };
        this.writeWithin(RETRY_MS);
      }
    });
  }
}
