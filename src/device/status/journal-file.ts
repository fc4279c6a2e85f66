// The events and the history on the card: a line of JSON for each record, so that damage costs only the lines it hits.
import { open } from "node:fs/promises";
import { join } from "node:path";
import type { StateFiles } from "../device.ts";
import type { LogEntry } from "./event.ts";
import type { Stretch } from "./history.ts";

/** Not at the top of the state folder, which the image copies to its spare area after each change. */
export const JOURNAL_FILE = "log/journal.jsonl";
/** Past this it is written anew, with only what the box still remembers. */
const USUAL_LIMIT_BYTES = 512 * 1024;
/** More than the fullest journal. Of a larger file, only the end is read. */
const MAX_READ_BYTES = 16 * 1024 * 1024;
const MAX_STEP_NUMBER = 2 ** 40;

/** A line of any other shape is passed over, so a later version may add kinds. */
export type JournalRecord =
  { readonly event: LogEntry } | { readonly history: Stretch } | { readonly stoppedMs: number };

export interface StoredJournal {
  readonly entries: readonly LogEntry[];
  readonly stretches: readonly Stretch[];
  /** `cut` is by a power cut or a crash. */
  readonly lastEnd: "none" | "stopped" | "cut";
}

const isCount = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) < MAX_STEP_NUMBER;
const isTime = (value: unknown): boolean => typeof value === "number" && !Number.isNaN(new Date(value).getTime());

function isEntry(value: unknown): value is LogEntry {
  const { id, timeMs, severity, type, text } = Object(value);
  const hasWords = typeof type === "string" && typeof text === "string";
  return isCount(id) && isTime(timeMs) && hasWords && ["info", "warning", "error"].includes(severity);
}

function isStretch(value: unknown): value is Stretch {
  const { firstStep, startMs, lastSource, fromStep, source, bufferMs, silentTenths } = Object(value);
  const hasLists = [source, bufferMs, silentTenths].every((list) => Array.isArray(list) && list.length > 0);
  return [firstStep, lastSource, fromStep].every(isCount) && fromStep >= firstStep && isTime(startMs) && hasLists;
}

function parseLine(line: string): Record<string, unknown> {
  try {
    // A power cut can leave zeros in the place of a write.
    return Object(JSON.parse(line.slice(line.lastIndexOf("\0") + 1)));
  } catch {
    return {};
  }
}

/** Never rejects: the box must play whatever has become of the file. */
export async function readJournal({ directory }: StateFiles): Promise<StoredJournal> {
  const file = Bun.file(join(directory, JOURNAL_FILE));
  const text = await file
    .stat()
    .then((stats) => (stats.isFile() ? file.slice(Math.max(0, stats.size - MAX_READ_BYTES)).text() : ""))
    .catch(() => "");
  const records = text.split("\n").filter(Boolean).map(parseLine);
  const last = records.at(-1);
  return {
    entries: records.map(({ event }) => event).filter(isEntry),
    stretches: records.map(({ history }) => history).filter(isStretch),
    lastEnd: last === undefined ? "none" : "stoppedMs" in last ? "stopped" : "cut",
  };
}

/** Each line starts with its line end, which closes one that a power cut left unfinished. */
function format(records: readonly JournalRecord[]): string {
  return records.map((record) => `\n${JSON.stringify(record)}`).join("");
}

export class JournalFile {
  private readonly path: string;
  private limitBytes = USUAL_LIMIT_BYTES;

  constructor(private readonly files: StateFiles) {
    this.path = join(files.directory, JOURNAL_FILE);
  }

  /** False, with nothing written, if the file is full or not there yet: it must be replaced. */
  async append(records: readonly JournalRecord[]): Promise<boolean> {
    const text = format(records);
    const { size } = Bun.file(this.path);
    if (size === 0 || size + Buffer.byteLength(text) > this.limitBytes) return false;
    const file = await open(this.path, "a");
    try {
      await file.writeFile(text);
      await file.datasync();
    } finally {
      await file.close();
    }
    return true;
  }

  async replace(records: readonly JournalRecord[]): Promise<void> {
    const text = format(records);
    await this.files.write(JOURNAL_FILE, text);
    this.limitBytes = Math.max(USUAL_LIMIT_BYTES, 2 * Buffer.byteLength(text));
  }
}
