import { join } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { Mutex } from "../../common/mutex.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import type { WallClock } from "../wall-clock.ts";
import type { Played } from "./play.ts";
import { PlayedFiles, utcDayOf } from "./played-files.ts";

/** A row ends as the next begins, and the two make one write. */
const GATHER_MS = 3_000;
/** After a burst of 20 writes, one in this time. An announcement is written as it ends, regardless. */
const BATCH_MS = 300_000;
const WRITES = { burst: 20, perSecond: 1000 / BATCH_MS };
const NEVER_ENDED = "the box went off, so it may have played for longer";
/** While the disk refuses them. */
const MAX_UNWRITTEN = 2000;

/** A row whose time is still that of the monotonic clock, if the wall clock was not known when it began. */
export type Entry = Omit<Played, "timeMs"> & { readonly beganMs: number; readonly timeMs: number | null };

/** A row that was stored before its end gives way to any later one for the same thing. */
function settled(stored: readonly Played[], recent: readonly Played[]): Played[] {
  const keyOf = ({ timeMs, kind, file }: Played): string => `${timeMs} ${kind} ${file}`;
  const latest = new Map([...stored, ...recent].map((row) => [keyOf(row), row]));
  const ended = stored.flatMap((row) => {
    if (row.isCutShort !== null) return row;
    return latest.get(keyOf(row)) === row ? { ...row, isCutShort: true, note: NEVER_ENDED } : [];
  });
  return [...ended, ...recent];
}

/** Writes the rows in batches, and reads them back together with those that are not yet written. */
export class PlayedLog {
  private readonly files: PlayedFiles;
  private readonly mutex = new Mutex();
  private readonly writes: TokenBucket;
  private unwritten: Entry[] = [];
  private cancelBatch: (() => void) | null = null;

  constructor(
    private readonly context: FeatureContext,
    private readonly wall: WallClock,
    /** What has begun and not ended. */
    private readonly playing: () => Entry[],
  ) {
    this.writes = new TokenBucket(context.device.clock, WRITES);
    this.files = new PlayedFiles(join(context.device.files.directory, "played"));
  }

  add(entry: Entry): void {
    if (this.unwritten.push(entry) > MAX_UNWRITTEN) this.unwritten.shift();
    if (entry.kind === "announcement") void this.flush();
    else this.flushSoon();
  }

  /** Each write also holds what is playing, so that a power cut does not lose a stream that played all day. */
  flushSoon(delayMs: number = GATHER_MS): void {
    if (this.context.signal.aborted) return;
    this.cancelBatch ??= this.context.device.clock.after(delayMs, () => {
      this.cancelBatch = null;
      if (this.writes.take()) void this.flush();
      else this.flushSoon(BATCH_MS);
    });
  }

  /** Never rejects. */
  flush(): Promise<void> {
    this.cancelBatch?.();
    this.cancelBatch = null;
    return this.mutex.runExclusive(async () => {
      try {
        const begun = this.context.signal.aborted ? [] : this.playing().filter(({ timeMs }) => timeMs !== null);
        for (const entries of Map.groupBy([...this.unwritten, ...begun], (entry) =>
          utcDayOf(this.rowOf(entry)),
        ).values()) {
          await this.files.append(entries.map((entry) => this.rowOf(entry)));
          this.unwritten = this.unwritten.filter((entry) => !entries.includes(entry));
        }
        this.context.report("");
      } catch (error) {
        this.context.reportProblem(`it cannot be written, and is kept in memory: ${messageOf(error)}`);
        this.flushSoon(BATCH_MS);
      }
    });
  }

  /** The days in UTC that have rows, oldest first. */
  async days(): Promise<number[]> {
    const recent = [...this.unwritten, ...this.playing()].map((entry) => utcDayOf(this.rowOf(entry)));
    return [...new Set([...(await this.files.days()), ...recent])].sort((a, b) => a - b);
  }

  /** In order of time. */
  read(day: number): Promise<Played[]> {
    return this.mutex.runExclusive(async () => {
      const stored = await this.files.read(day);
      const recent = [...this.unwritten, ...this.playing()].map((entry) => this.rowOf(entry));
      return settled(
        stored,
        recent.filter((row) => utcDayOf(row) === day),
      ).sort((a, b) => a.timeMs - b.timeMs);
    });
  }

  private rowOf({ beganMs, timeMs, ...row }: Entry): Played {
    if (timeMs !== null) return { timeMs, ...row };
    const note = this.wall.isKnown() ? row.note : [row.note, "the clock was not set"].filter(Boolean).join("; ");
    return { timeMs: Math.round(this.wall.nowMs() - (this.context.device.clock.nowMs() - beganMs)), ...row, note };
  }
}
