import { linesOf, TextError, unquoted } from "../encoding.ts";
import { entryTitle, type OnBadLine, type PlaylistEntry } from "./entry.ts";

/** `Ref` is the key of Windows Media's `[Reference]` files, which are otherwise the same. */
const FIELD = /^(file|ref|title)\s*(?:(\d+)\s*)?=(.*)$/i;
/** Blank, a comment, the heading, or a field that is not needed. */
const OTHER_LINE = /^(?:$|[#;[]|\/\/|[\w -]+=)/;
/** Shoutcast's directory puts the mirror's number and its listener count before the name. */
const LISTENER_COUNT = /^\s*\(#\d+ - \d+\/\d+\)/;

interface Numbered {
  readonly number: number;
  readonly target: string;
  readonly line: number;
  title: string | undefined;
}

/** `"A" and "B"` starts and ends with quotes that are no pair. */
function titleOf(value: string): string | undefined {
  const text = value.trim();
  const isOnePair = text.indexOf(text.charAt(0), 1) === text.length - 1;
  return entryTitle((isOnePair ? unquoted(text) : text).replace(LISTENER_COUNT, ""));
}

/** In the order of their numbers. `NumberOfEntries` is too often wrong to be used, and a number given twice counts twice. */
export function* parsePls(text: string, onBadLine: OnBadLine): Generator<PlaylistEntry> {
  const files: Numbered[] = [];
  const latest = new Map<number, Numbered>();
  const earlyTitles = new Map<number, string | undefined>();
  for (const line of linesOf(text)) {
    const [, key, digits = "", value = ""] = FIELD.exec(line.text) ?? [];
    if (key === undefined && !OTHER_LINE.test(line.text)) {
      onBadLine(new TextError("this line is not understood: write an entry as File1=URL", line.number));
    }
    if (key === undefined || /^\s*(?:$|[#;]\s)/.test(value)) continue;
    const number = Number(digits);
    if (key.toLowerCase() === "title") {
      const title = titleOf(value);
      const file = latest.get(number);
      if (file !== undefined && file.title === undefined) file.title = title;
      else earlyTitles.set(number, title);
    } else {
      const file = { number, target: value.trim(), line: line.number, title: earlyTitles.get(number) };
      earlyTitles.delete(number);
      latest.set(number, file);
      files.push(file);
    }
  }
  for (const { target, title, line } of files.sort((a, b) => a.number - b.number)) yield { target, title, line };
}
