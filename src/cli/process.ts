// What a long-running process needs: a log that cannot block it, its stop signals, and a net for stray errors.

import { canWrite, isTerminal } from "../../native/libc.ts";
import { messageOf } from "../common/fault.ts";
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

/** Calls back whenever the process is told to stop. */
export function onStopSignal(stop: () => void): void {
  process.on("SIGTERM", stop).on("SIGINT", stop);
  // A handler would undo `nohup`, which takes the output off the terminal.
  if (isTerminal(STANDARD_OUTPUT)) process.on("SIGHUP", stop);
}

/** A slip in one source or optional part must not take the sound with it. Returns what undoes this. */
export function surviveErrors(tell: (text: string) => void): () => void {
  const survive = (error: unknown): void => tell(`internal error: ${messageOf(error)}`);
  process.on("uncaughtException", survive).on("unhandledRejection", survive);
  return () => void process.off("uncaughtException", survive).off("unhandledRejection", survive);
}
