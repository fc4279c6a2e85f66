import { isNumberSign, spacedCuts } from "../text/comments.ts";
import { linesOf, readText, TextError } from "../text/encoding.ts";
import { describeChoice } from "./dill/dialect.ts";
import type { Program } from "./dill/language.ts";
import { parseDill } from "./dill/parse.ts";
import { buttonFields, type KeyMap, parseRemoteIni } from "./ir/remote-ini.ts";

/** Room for 1000 long channel names, and parsed within a few milliseconds. */
const MAX_FILE_BYTES = 128 * 1024;

function limited(bytes: Uint8Array): Uint8Array {
  if (bytes.length > MAX_FILE_BYTES) throw new TextError(`this file is larger than ${MAX_FILE_BYTES / 1024} KiB`, 1);
  return bytes;
}

/** Throws a TextError with the line at fault, as do the readers below. */
export function readKeyMap(bytes: Uint8Array): KeyMap {
  return parseRemoteIni(limited(bytes));
}

export function readProgram(bytes: Uint8Array): Program {
  return parseDill(limited(bytes));
}

/** `charset` is for a file that is neither UTF-8 nor UTF-16. */
export function readNames(bytes: Uint8Array, charset?: string): string[] {
  return Array.from(linesOf(readText(limited(bytes), charset)), ({ text }) => text);
}

/** Not `#1 Hits`, `#Jazz` or `;-) Radio`. */
const COMMENT_LINE = /^(?:;(?![-)])|;--|#(?:$|[\s#=*-])|\/\/)/;

/** A line that is a comment does not count. */
export function readChannelNames(bytes: Uint8Array, charset?: string): string[] {
  return readNames(bytes, charset).filter((text) => !COMMENT_LINE.test(text));
}

function mayHoldComment(name: string): boolean {
  return !COMMENT_LINE.test(name) && spacedCuts(` ${name}`).some(({ comment }) => !isNumberSign(comment));
}

/** What `steadycast check` prints for a `remote.ini`. */
export function checkRemoteIni(bytes: Uint8Array): string[] {
  return [...readKeyMap(bytes).values()].map((button) => `NE: ${button.code},${buttonFields(button)}`);
}

/** What `steadycast check` prints for a `.ddf` file. */
export function checkDisplayFile(bytes: Uint8Array): string[] {
  const program = readProgram(bytes);
  const { functions, files } = program;
  return [
    ...[...functions].map(([number, body]) => `F${number}: ${body.map(({ action }) => action.type).join(", ")}`),
    ...[...files].map((name) => `reads ${name}`),
    `read in ${describeChoice(program)}`,
  ];
}

/** What `steadycast check` prints for `channels.ini`. */
export function checkChannels(bytes: Uint8Array): string[] {
  const doubt = 'what may be a comment is shown as part of the name: give a comment a line of its own, after "; "';
  return [
    ...readChannelNames(bytes).flatMap((name, channel) => (name === "" ? [] : [`channel ${channel}: ${name}`])),
    ...readNames(bytes).flatMap((name, index) =>
      mayHoldComment(name) ? [`warning: line ${index + 1}: ${doubt}`] : [],
    ),
  ];
}
