import { lazyLibrary } from "./library.ts";

const SYMBOLS = {
  g722_decode_init: { args: ["ptr", "i32", "i32"], returns: "ptr" },
  g722_decode: { args: ["ptr", "ptr", "ptr", "i32"], returns: "i32" },
  g722_decode_free: { args: ["ptr"], returns: "i32" },
} as const;

export const spandsp: ReturnType<typeof lazyLibrary<typeof SYMBOLS>> = lazyLibrary({
  files: ["libspandsp.so.2", "libspandsp.so.3"],
  debianPackage: "libspandsp2",
  symbols: SYMBOLS,
});
