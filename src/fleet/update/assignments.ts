import { MAX_UPDATE_VERSION } from "../../settings/fleet.ts";
import { allCuts, quotedBeforeComment } from "../../text/comments.ts";
import { looksLikeText, TextError, type TextLine, trimUnseen, unquoted } from "../../text/encoding.ts";
import { guessedLinesOf } from "../../text/guessed-lines.ts";
import { meaningfulLines, NAME } from "./update-ini.ts";

/** A file that names every setting is under a tenth of this. */
export const MAX_UPDATE_BYTES: number = 64 * 1024;
/** More lines than Barix's setup has bytes. */
const MAX_ASSIGNMENTS = 1024;

export interface Assignment {
  readonly line: number;
  readonly name: string;
  readonly value: string;
  /** Or else `value` may still end in a comment: that depends on what it is a value of. */
  readonly isQuoted: boolean;
}

export interface UpdateFile {
  readonly version: number;
  /** All but `VERSION`. */
  readonly assignments: readonly Assignment[];
  /** Lines that are not Unicode, whose letters beyond ASCII had to be guessed. */
  readonly guessedLines: readonly number[];
}

function assignmentOf({ text, number: line }: TextLine): Assignment {
  if (text.startsWith("<")) {
    throw new TextError("this is a web page, not an update file: check the URL, and for a captive portal", line);
  }
  const [name = "", value] = text.split(/=(.*)/s).map((part) => trimUnseen(part).text);
  if (value === undefined || !NAME.test(name)) throw new TextError("a line must be NAME=VALUE, or start with #", line);
  const bare = unquoted(value.startsWith("<") ? value : (quotedBeforeComment(value) ?? value));
  return { line, name, value: bare, isQuoted: bare !== value };
}

function versionOf(assignment: Assignment): number {
  const value = allCuts(assignment.value)[0]?.value ?? assignment.value;
  if (/^\d+$/.test(value) && Number(value) <= MAX_UPDATE_VERSION) return Number(value);
  throw new TextError(`VERSION must be a whole number from 0 to ${MAX_UPDATE_VERSION}`, assignment.line);
}

/** Splits an update file into its assignments, whatever they mean. Throws a TextError. */
export function readUpdateFile(bytes: Uint8Array): UpdateFile {
  if (bytes.length > MAX_UPDATE_BYTES) throw new TextError(`the file is over ${MAX_UPDATE_BYTES} bytes`, 1);
  if (!looksLikeText(bytes)) throw new TextError("this is not plain text: save the file as UTF-8 text", 1);
  const all = meaningfulLines(bytes).map(assignmentOf);
  const excess = all[MAX_ASSIGNMENTS];
  if (excess) throw new TextError(`the file has over ${MAX_ASSIGNMENTS} assignments`, excess.line);
  const isVersion = ({ name }: Assignment): boolean => name.toUpperCase() === "VERSION";
  const [first, second] = all.filter(isVersion);
  if (first === undefined) throw new TextError("the file needs a line such as VERSION=1", 1);
  if (second) throw new TextError(`VERSION is already given on line ${first.line}`, second.line);
  const assignments = all.filter((assignment) => !isVersion(assignment));
  const guessedLines = guessedLinesOf(bytes).filter((number) => assignments.some(({ line }) => line === number));
  return { version: versionOf(first), assignments, guessedLines };
}
