import { EXECUTABLE, isBuildStale } from "../../src/tooling/build.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { Background, type ProcessOptions, run } from "./background.ts";
import { tempFolder } from "./temp-folder.ts";
import type { VirtualCard } from "./virtual-card.ts";

export interface Options extends ProcessOptions {
  /** Without one it finds no card at all, so that no test sounds on the machine's own. */
  card?: VirtualCard;
}

let isFresh = false;

/** The built executable's path. `npm test` has just built it; under a bare `bun test` it may be stale. */
export function executable() {
  if (!isFresh && isBuildStale()) {
    const result = Bun.spawnSync([process.execPath, `${ROOT}src/tooling/build.ts`]);
    if (!result.success) throw new Error(`the build failed:\n${result.stderr}`);
  }
  isFresh = true;
  return EXECUTABLE;
}

function isolated({ card, env, cwd }: Options) {
  return { env: { ALSA_CONFIG_PATH: "/dev/null", ...card?.env, ...env }, cwd: cwd ?? tempFolder() };
}

/** Starts the built executable, in an empty folder unless told otherwise. */
export function startSteadycast(args: string[], options: Options = {}) {
  return new Background([executable(), ...args], isolated(options));
}

/** Runs the built executable to its end. */
export function runSteadycast(args: string[], options: Options = {}) {
  return run([executable(), ...args], isolated(options));
}

/** `steadycast play` on that card. */
export function play(card: VirtualCard, ...args: string[]) {
  return startSteadycast(["play", ...args, "--device", "card"], { card });
}
