import { mkdirSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { ROOT } from "./steps.js";

export type Architecture = "x64" | "arm64";

const COMPILERS: Record<Architecture, string> = { x64: "x86_64-linux-gnu-gcc", arm64: "aarch64-linux-gnu-gcc" };

export const HOST: Architecture = process.arch === "arm64" ? "arm64" : "x64";

export interface SharedLibrary {
  readonly source: string;
  readonly output: string;
  readonly libraries: readonly string[];
  readonly architecture?: Architecture;
}

/** Compiles unless the output is newer than the source, and returns its path. Safe from several processes at once. */
export function compileSharedLibrary({ source, output, libraries, architecture = HOST }: SharedLibrary): string {
  if ((statSync(output, { throwIfNoEntry: false })?.mtimeMs ?? 0) > statSync(source).mtimeMs) return output;
  const compiler = architecture === HOST ? "cc" : COMPILERS[architecture];
  if (!Bun.which(compiler)) throw new Error(`${compiler} is missing: install gcc for ${architecture}`);
  mkdirSync(dirname(output), { recursive: true });
  const unfinished = `${output}.${process.pid}`;
  const links = libraries.map((name) => `-l${name}`);
  const result = Bun.spawnSync([compiler, "-O2", "-Wall", "-shared", "-fPIC", source, "-o", unfinished, ...links]);
  if (!result.success) throw new Error(`${compiler} cannot compile ${source}:\n${result.stderr}`);
  renameSync(unfinished, output);
  return output;
}

/** The host's kernel is where native/kernel.ts imports it from. */
export function compileKernel(architecture: Architecture = HOST): string {
  const output = `${ROOT}native/build/${architecture === HOST ? "" : `${architecture}/`}kernel.so`;
  return compileSharedLibrary({ source: `${ROOT}native/kernel.c`, output, libraries: ["m"], architecture });
}
