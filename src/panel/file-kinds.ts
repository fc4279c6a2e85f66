import { linesOf, readText, TextError } from "../text/encoding.ts";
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

/** What `steadycast check` prints for a `remote.ini`. */
export function checkRemoteIni(bytes: Uint8Array): string[] {
  return [...readKeyMap(bytes).values()].map((button) => `NE: ${button.code},${buttonFields(button)}`);
}

/** What `steadycast check` prints for a `.ddf` file. */
export function checkDisplayFile(bytes: Uint8Array): string[] {
  const { functions, files } = readProgram(bytes);
  return [
    ...[...functions].map(([number, body]) => `F${number}: ${body.map(({ action }) => action.type).join(", ")}`),
    ...[...files].map((name) => `reads ${name}`),
  ];
}

/** What `steadycast check` prints for `channels.ini`. */
export function checkChannels(bytes: Uint8Array): string[] {
  return readNames(bytes).flatMap((name, channel) => (name === "" ? [] : [`channel ${channel}: ${name}`]));
}
