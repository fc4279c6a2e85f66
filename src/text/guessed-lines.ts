import { readText } from "./encoding.ts";

export const GUESSED_LINE = "this is read as Windows-1252: save the file as UTF-8";

/** The numbers of the lines that are not Unicode, and so read differently under another code page. */
export function guessedLinesOf(bytes: Uint8Array): number[] {
  const other = readText(bytes, "koi8-r").split("\n");
  const lines = readText(bytes).split("\n");
  return lines.flatMap((text, index) => (text === other[index] ? [] : [index + 1]));
}

export function guessWarning(line: number): string {
  return `warning: line ${line}: ${GUESSED_LINE}`;
}
