import { mkdir, open, readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { syncFolder } from "../../device/store/state-files.ts";
import { DAY_MS, dateOf, dayOf } from "../zone.ts";
import type { Played } from "./play.ts";

const KEPT_DAYS = 400;
const MAX_TOTAL_BYTES = 64 * 1024 * 1024;
/** About 5,000 rows. Past it a day takes only announcements, so that a flapping title cannot push out a year. */
const FULL_DAY_BYTES = 1024 * 1024;
const NAME = /^(\d{4}-\d\d-\d\d)\.jsonl$/;

function parseLine(line: string): Played[] {
  try {
    const row = JSON.parse(line);
    return Number.isFinite(row.timeMs) ? [row] : [];
  } catch {
    // A power cut tore it.
    return [];
  }
}

/** The rows on disk: a file for each day in UTC, which is only ever added to. */
export class PlayedFiles {
  constructor(private readonly folder: string) {}

  /** Oldest first. */
  async days(): Promise<number[]> {
    const names = await readdir(this.folder).catch(() => []);
    return names.flatMap((name) => (NAME.test(name) ? dayOf(name.slice(0, 10)) : [])).sort((a, b) => a - b);
  }

  async read(day: number): Promise<Played[]> {
    const text = await readFile(this.pathOf(day), "utf8").catch(() => "");
    return text.split("\n").filter(Boolean).flatMap(parseLine);
  }

  /** The rows are all of one day, and are on the card when it resolves. */
  async append(rows: readonly Played[]): Promise<void> {
    if (await mkdir(this.folder, { recursive: true })) await syncFolder(join(this.folder, ".."));
    const file = await open(this.pathOf(utcDayOf(rows[0] as Played)), "a", 0o600);
    try {
      const { size } = await file.stat();
      const kept = rows.filter(({ kind }) => size < FULL_DAY_BYTES || kind === "announcement");
      // The line end comes first, to part these from a torn line.
      await file.appendFile(kept.map((row) => `\n${JSON.stringify(row)}`).join(""));
      await file.datasync();
      if (size > 0) return;
    } finally {
      await file.close();
    }
    await syncFolder(this.folder);
    await this.prune();
  }

  /** By their number and not their age, so that a wrong clock wipes nothing. */
  private async prune(): Promise<void> {
    let totalBytes = 0;
    for (const [place, day] of (await this.days()).reverse().entries()) {
      totalBytes += (await stat(this.pathOf(day))).size;
      if (place >= KEPT_DAYS || totalBytes > MAX_TOTAL_BYTES) await rm(this.pathOf(day));
    }
  }

  private pathOf(day: number): string {
    return join(this.folder, `${dateOf(day)}.jsonl`);
  }
}

export function utcDayOf({ timeMs }: Played): number {
  return Math.floor(timeMs / DAY_MS);
}
