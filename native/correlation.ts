import { dlopen, type Library } from "bun:ffi";
import { readFileSync } from "node:fs";
import embeddedPath from "./build/correlation.so" with { type: "file" };
import { memoryFile } from "./libc.ts";

const SYMBOLS = {
  low_band: { args: ["ptr", "i32", "i32", "f64", "ptr", "i32"], returns: "void" },
  find_peaks: { args: ["ptr", "i32", "ptr", "i32", "i32", "ptr", "i32"], returns: "i32" },
} as const;

let loaded: Library<typeof SYMBOLS> | undefined;

/** The functions of correlation.c, loaded on first use. They check no bounds: their callers do. */
export function correlation(): Library<typeof SYMBOLS>["symbols"] {
  loaded ??= dlopen(memoryFile("steadycast-correlation", readFileSync(embeddedPath)), SYMBOLS);
  return loaded.symbols;
}
