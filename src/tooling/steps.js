// Plain JavaScript, because launch.js uses it before Bun is installed.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { createInterface } from "node:readline/promises";
import { isatty } from "node:tty";
import { fileURLToPath } from "node:url";

/** The project's folder, with a slash at its end. */
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/**
 * Ends the command with one line that says why.
 * @type {(reason: string) => never}
 */
export const giveUp = (reason) => {
  console.error(`steadycast: ${reason}`);
  process.exit(1);
};

/**
 * Says what is about to be installed and, on a terminal, waits for a yes.
 * @param {string} plan
 * @returns {Promise<void>}
 */
export async function announce(plan) {
  console.error(plan);
  if (!isatty(0)) return;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise((resolve) => terminal.once("close", () => resolve("no")));
  const answer = await Promise.race([terminal.question("Go on? [Y/n] ").catch(() => "no"), closed]);
  terminal.close();
  if (!/^(y|yes|)$/i.test(answer.trim())) giveUp("nothing was installed; run the command again when you are ready");
}

/**
 * Runs a command on this terminal, passes signals on to it, and gives its exit code as a shell would.
 * @param {readonly string[]} command
 * @param {import("node:child_process").SpawnOptions} [options]
 * @returns {Promise<number>}
 */
export function runInForeground([program = "", ...args], options = {}) {
  const child = spawn(program, args, { stdio: "inherit", ...options });
  const signals = /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]);
  const forward = (/** @type {NodeJS.Signals} */ signal) => child.kill(signal);
  for (const signal of signals) process.on(signal, forward);
  return new Promise((resolve) => {
    child.on("error", (error) => giveUp(`cannot run ${program}: ${error.message}`));
    child.on("exit", (code, signal) => {
      for (const signal of signals) process.off(signal, forward);
      resolve(code ?? 128 + constants.signals[signal ?? "SIGKILL"]);
    });
  });
}
