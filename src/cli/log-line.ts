import { canWrite } from "../../native/libc.ts";
import { printable } from "../common/printable.ts";

export const STANDARD_OUTPUT = 1;
/** A pipe that can be written to has room for 4096 bytes, and a character may take three. */
const MAX_LINE_LENGTH = 1200;

let droppedLines = 0;

/** Prints a line with the time. A reader that has stopped reading loses lines, and does not stop the player. */
export function logLine(text: string, prefix: string = ""): void {
  if (!canWrite(STANDARD_OUTPUT)) {
    droppedLines++;
    return;
  }
  const dropped = droppedLines > 0 ? ` (${droppedLines} lines before this one could not be printed)` : "";
  droppedLines = 0;
  console.log(
    `${prefix}${new Date().toISOString().slice(0, 19)}Z ${printable(text.slice(0, MAX_LINE_LENGTH))}${dropped}`,
  );
}
