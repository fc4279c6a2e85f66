import { NETWORK_SETTINGS } from "../settings/network.ts";
import { parseSetting, SettingError } from "../settings/parse.ts";
import { SYSTEM_SETTINGS } from "../settings/system.ts";
import type { Settings } from "../settings/table.ts";
import { looksLikeText, readLines, TextError, type TextLine, trimUnseen } from "../text/encoding.ts";

/** Every setting at its longest needs less. */
export const MAX_INI_BYTES: number = 256 * 1024;

/** Half of one of these would take the box off the network, so a mistake in one line sets its whole group aside. */
const GROUPS = [Object.keys(NETWORK_SETTINGS), Object.keys(SYSTEM_SETTINGS)];
/** Free text, in which `;` and `#` may well be meant. */
const FREE_TEXT = /password|community|ssid/;
const QUOTED = /^(?:"(.*)"|[“„](.*)[”“])(?:\s+[;#].*)?$/s;
const COMMENT_AFTER_VALUE = /\s(?:;|#\s|#$)/;

export interface Ini {
  /** From the lines that are right. */
  readonly change: Partial<Settings>;
  /** The line that sets each name. */
  readonly lines: ReadonlyMap<string, number>;
  /** No message repeats a value, which may be a password. */
  readonly mistakes: readonly TextError[];
}

function valueIn(name: string, written: string): string {
  const { text } = trimUnseen(written);
  const quoted = QUOTED.exec(text);
  if (quoted) return quoted[1] ?? quoted[2] ?? "";
  const commentAt = written.search(COMMENT_AFTER_VALUE);
  if (commentAt < 0) return text;
  if (!FREE_TEXT.test(name)) return written.slice(0, commentAt);
  throw new SettingError(name, "may end in a comment: put the value in double quotes");
}

function isBlank({ text }: TextLine): boolean {
  return /^($|[;#]|\[[^\]=]*\]$)/.test(text);
}

function readSettingLines(lines: readonly TextLine[]): Ini {
  const change: Record<string, unknown> = {};
  const lineOf = new Map<string, number>();
  const mistakes: TextError[] = [];
  const setAside = new Set<string>();
  for (const { text, number } of lines) {
    const [, writtenName, written = ""] = /^([\w-]{1,64})\s*=(.*)$/s.exec(text) ?? [];
    const name = (writtenName ?? /^\w*/.exec(text)?.[0] ?? "").toLowerCase();
    try {
      if (writtenName === undefined) throw new Error("write NAME=VALUE, or start the line with ; to skip it");
      const one: Record<string, unknown> = parseSetting(name, valueIn(name, written));
      if (lineOf.has(name) && change[name] !== one[name]) {
        throw new SettingError(name, `is already set on line ${lineOf.get(name)}`);
      }
      Object.assign(change, one);
      lineOf.set(name, number);
    } catch (error) {
      mistakes.push(new TextError((error as Error).message, number));
      for (const member of GROUPS.find((group) => group.includes(name)) ?? []) setAside.add(member);
    }
  }
  for (const name of setAside) delete change[name];
  return { change, lines: lineOf, mistakes };
}

/** Never throws: the box must start whatever the file holds. */
export function parseIni(bytes: Uint8Array): Ini {
  try {
    if (bytes.length > MAX_INI_BYTES) throw new TextError(`the file is over ${MAX_INI_BYTES / 1024} KiB`, 1);
    if (!looksLikeText(bytes) || Buffer.from(bytes.subarray(0, 5)).toString() === "{\\rtf") {
      throw new TextError("this is not plain text: save the file as UTF-8 text", 1);
    }
    return readSettingLines(readLines(bytes).filter((line) => !isBlank(line)));
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    return { change: {}, lines: new Map(), mistakes: [error] };
  }
}
