import { messageOf } from "../../common/fault.ts";
import type { Command } from "../../device/commands/command.ts";
import { parseCommandText } from "../../device/commands/command-text.ts";
import { readLines, readText, TextError, type TextLine, trimUnseen } from "../../text/encoding.ts";

/** What a button does at one level. `text` is as the file has it, and empty where it does nothing. */
export type KeyAction = { readonly text: string } & (
  | { readonly commands: readonly Command[] }
  | { readonly level: number }
);

export interface Button {
  /** Eight upper-case hex digits. */
  readonly code: string;
  readonly repeats: boolean;
  readonly levels: readonly KeyAction[];
  readonly line: number;
}

export type KeyMap = ReadonlyMap<string, Button>;

/** A spreadsheet may have put quotes around the field. */
const BUTTON_START = /^"?\s*NE\s*:/i;
/** A comment follows a command, a level or an empty field. A password, in `a=`, may hold any mark. */
const SPACED_COMMENT = /(?<=[,;\t][^,]{0,200}\d"?)\s(?=\s*(?:[#;]|\/\/)).*/;
const AFTER_FIELD = String.raw`(?<=(?:[,;\t&]\s{0,99}"?(?:L|(?![aL]=)\w\s?=\s?[+-]?)\d{1,9}"?|[,;\t])\s{0,99})`;
const SPACED_AMONG_SEMICOLONS = /(?<=\d"?;{0,99})\s+;(?!\s*(?:[;*"]|$|\w\s?=|L\d)).*/;
const COMMENT = new RegExp(String.raw`${AFTER_FIELD}(?:[#;]|\/\/).*`);
const COMMENT_AMONG_SEMICOLONS = new RegExp(String.raw`${AFTER_FIELD}(?:#|\/\/).*`);

export function normalCode(text: string): string | null {
  return /^[\da-f]{8}$/i.test(text) ? text.toUpperCase() : null;
}

/** Throws a CommandError. */
export function parseKeyAction(text: string): KeyAction {
  const level = /^L(\d{1,2})$/.exec(text)?.[1];
  return level === undefined ? { text, commands: parseCommandText(text).commands } : { text, level: Number(level) };
}

/** Spreadsheets also save with semicolons or tabs. It is what follows the code. */
function separatorOf(line: string): string {
  return /[\da-f]{8}"?[ \t]*([,;])/i.exec(line)?.[1] ?? (/[\da-f]{8}"? *\t/i.test(line) ? "\t" : ",");
}

function fieldsOf(line: string): string[] {
  const separator = separatorOf(line);
  const spaced = separator === ";" ? SPACED_AMONG_SEMICOLONS : SPACED_COMMENT;
  const text = line.replace(spaced, "").replace(separator === ";" ? COMMENT_AMONG_SEMICOLONS : COMMENT, "");
  return text.split(separator).map((field) => trimUnseen(trimUnseen(field).text.replace(/^"(.*)"$/, "$1")).text);
}

function parseButton({ text, number }: TextLine): Button {
  const [head = "", repeatMark = "", reserved = "", ...levels] = fieldsOf(text);
  const code = normalCode(head.replace(BUTTON_START, "").trim());
  const fault = (message: string): TextError => new TextError(message, number);
  if (code === null) throw fault('"NE:" must be followed by eight hex digits and a comma, as in NE: 00FEA857,*,,c=19');
  if (repeatMark !== "" && repeatMark !== "*") throw fault("the second field must be * (repeat while held) or empty");
  if (reserved !== "") throw fault("the third field must be empty: the commands go in the fourth");
  if (levels.length === 0)
    throw fault("the commands are missing: they go in the fourth field, as in NE: 00FEA857,*,,c=19");
  const actions = levels.slice(0, levels.findLastIndex(Boolean) + 1).map((field, level) => {
    try {
      return parseKeyAction(field);
    } catch (thrown) {
      const mayBeComment = separatorOf(text) === ";" && !field.includes("=");
      throw fault(
        `level ${level}: ${mayBeComment ? "this is no command: where semicolons part the fields, start a comment with #" : messageOf(thrown)}`,
      );
    }
  });
  return { code, repeats: repeatMark === "*", levels: actions, line: number };
}

function fieldsText(repeats: boolean, levels: readonly string[]): string {
  return `${repeats ? "*" : ""},,${levels.join(",")}`;
}

/** All that follows the code in a button's line. */
export function buttonFields({ repeats, levels }: Button): string {
  return fieldsText(
    repeats,
    levels.map(({ text }) => text),
  );
}

/** Throws a TextError with the line at fault. */
export function parseRemoteIni(bytes: Uint8Array): KeyMap {
  const buttons = new Map<string, Button>();
  for (const line of readLines(bytes).filter(({ text }) => BUTTON_START.test(text))) {
    const button = parseButton(line);
    const earlier = buttons.get(button.code);
    if (!earlier) buttons.set(button.code, button);
    else if (buttonFields(earlier) !== buttonFields(button)) {
      throw new TextError(`${button.code} already has other commands in line ${earlier.line}`, line.number);
    }
  }
  if (buttons.size === 0) throw new TextError("this file has no button, such as NE: 00FEA857,*,,c=19", 1);
  return buttons;
}

/** The file with one button's level 0 replaced, or with the button gone if `commands` is empty. All else stays. */
export function withBinding(bytes: Uint8Array, code: string, commands: string, repeats: boolean): string {
  const old = parseRemoteIni(bytes).get(code);
  const higherLevels = old?.levels.slice(1).map(({ text }) => text) ?? [];
  const bound = commands === "" ? [] : [`NE: ${code},${fieldsText(repeats, [commands, ...higherLevels])}`];
  const isOld = (text: string): boolean =>
    BUTTON_START.test(text) && parseButton({ text, number: 0, column: 1 }).code === code;
  const lines = readText(bytes)
    .trimEnd()
    .split("\n")
    .flatMap((line, index) => {
      if (index + 1 === old?.line) return bound;
      return isOld(trimUnseen(line).text) ? [] : [line];
    });
  return `${[...lines, ...(old ? [] : bound)].join("\n")}\n`;
}
