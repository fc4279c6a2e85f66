import type { ShownPlayed } from "./play.ts";

const yesOrNo = (flag: boolean | null): string => (flag === null ? "" : flag ? "yes" : "no");

const COLUMNS: Readonly<Record<string, (row: ShownPlayed) => string | number>> = {
  time: (row) => row.time,
  utc: (row) => new Date(row.timeMs).toISOString(),
  kind: (row) => row.kind,
  file: (row) => row.file,
  title: (row) => row.title,
  seconds: (row) => row.seconds,
  volume: (row) => row.volume,
  cut_short: (row) => yesOrNo(row.isCutShort),
  muted: (row) => yesOrNo(row.isMuted),
  rule: (row) => row.rule,
  note: (row) => (row.isCutShort === null ? "still playing" : row.note),
};

/** Without the byte order mark, Excel takes UTF-8 for the system's old code page. */
export const CSV_HEAD = `\ufeff${Object.keys(COLUMNS).join(",")}\r\n`;

function cell(value: string | number): string {
  if (typeof value === "number") return String(value);
  // A spreadsheet would run these as formulas, and one that splits at semicolons would do so after one too.
  const text = String(value ?? "")
    .replace(/\p{Cc}/gu, " ")
    .replace(/(^|;)(?=\s*"*[=+\-@])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(row: ShownPlayed): string {
  return `${Object.values(COLUMNS)
    .map((read) => cell(read(row)))
    .join(",")}\r\n`;
}
