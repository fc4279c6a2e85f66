import { join } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { Mutex } from "../../common/mutex.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import type { WallClock } from "../wall-clock.ts";
import type { Played } from "./play.ts";
import { PlayedFiles, utcDayOf } from "./played-files.ts";

/** What a power cut can lose of the music. An announcement is written as it ends. */
const BATCH_MS = 300_000;
/** While the disk refuses them. */
const MAX_UNWRITTEN = 2000;

/** A row whose time is still that of the monotonic clock, if the wall clock was not known when it began. */
export type Entry = Omit<Played, "timeMs"> & { readonly beganMs: number; readonly timeMs: number | null };

/** Writes the rows in batches, and reads them back together with those that are not yet written. */
export class PlayedLog {
  private readonly files: PlayedFiles;
  private readonly mutex = new Mutex();
  private unwritten: Entry[] = [];
  private cancelBatch: (() => void) | null = null;

  constructor(
    private readonly context: FeatureContext,
    private readonly wall: WallClock,
  ) {
    this.files = new PlayedFiles(join(context.device.files.directory, "played"));
  }

  add(entry: Entry): void {
    if (this.unwritten.push(entry) > MAX_UNWRITTEN) this.unwritten.shift();
    if (entry.kind === "announcement") void this.flush();
    else this.flushLater();
  }

  /** Never rejects. */
  flush(): Promise<void> {
    this.cancelBatch?.();
    this.cancelBatch = null;
    return this.mutex.runExclusive(async () => {
      try {
        for (const entries of Map.groupBy(this.unwritten, (entry) => utcDayOf(this.rowOf(entry))).values()) {
          await this.files.append(entries.map((entry) => this.rowOf(entry)));
          this.unwritten = this.unwritten.filter((entry) => !entries.includes(entry));
        }
        this.context.report("");
      } catch (error) {
        this.context.reportProblem(`it cannot be written, and is kept in memory: ${messageOf(error)}`);
        this.flushLater();
      }
    });
  }

  /** The days in UTC that have rows, oldest first. `playing` gives those that have not ended. */
  async days(playing: () => Entry[]): Promise<number[]> {
    const recent = [...this.unwritten, ...playing()].map((entry) => utcDayOf(this.rowOf(entry)));
    return [...new Set([...(await this.files.days()), ...recent])].sort((a, b) => a - b);
  }

  /** In order of time. */
  read(day: number, playing: () => Entry[]): Promise<Played[]> {
    return this.mutex.runExclusive(async () => {
      const stored = await this.files.read(day);
      const recent = [...this.unwritten, ...playing()].map((entry) => this.rowOf(entry));
      return [...stored, ...recent.filter((row) => utcDayOf(row) === day)].sort((a, b) => a.timeMs - b.timeMs);
    });
  }

  private flushLater(): void {
    if (!this.context.signal.aborted)
      this.cancelBatch ??= this.context.device.clock.after(BATCH_MS, () => this.flush());
  }

  private rowOf({ beganMs, timeMs, ...row }: Entry): Played {
    if (timeMs !== null) return { timeMs, ...row };
    const note = this.wall.isKnown() ? row.note : [row.note, "the clock was not set"].filter(Boolean).join("; ");
    return { timeMs: Math.round(this.wall.nowMs() - (this.context.device.clock.nowMs() - beganMs)), ...row, note };
  }
}
