import { dlopen, type Library } from "bun:ffi";
import embeddedPath from "./build/srt-pump.so" with { type: "file" };
import { memoryFile } from "./libc.ts";

const SYMBOLS = {
  start_pump: { args: ["ptr", "ptr", "i32", "f64"], returns: "i32" },
  join_pump: { args: ["ptr"], returns: "void" },
} as const;

/** The functions of srt-pump.c. */
export const pump: Library<typeof SYMBOLS>["symbols"] = dlopen(
  memoryFile("steadycast-srt-pump", await Bun.file(embeddedPath).bytes()),
  SYMBOLS,
).symbols;
