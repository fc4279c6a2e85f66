import { isTerminal } from "../../native/libc.ts";
import { STANDARD_OUTPUT } from "./log-line.ts";

/** Calls back whenever the process is told to stop. */
export function onStopSignal(stop: () => void): void {
  process.on("SIGTERM", stop).on("SIGINT", stop);
  // A handler would undo `nohup`, which takes the output off the terminal.
  if (isTerminal(STANDARD_OUTPUT)) process.on("SIGHUP", stop);
}
