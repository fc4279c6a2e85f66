import { dlopen } from "bun:ffi";
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";

const libc = dlopen("libc.so.6", {
  unlockpt: { args: ["i32"], returns: "i32" },
  ptsname: { args: ["i32"], returns: "cstring" },
}).symbols;

/** The far end of a serial line. The product opens `path`. */
export function openPty() {
  const descriptor = openSync("/dev/ptmx", constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  libc.unlockpt(descriptor);
  const chunk = Buffer.alloc(65_536);
  let received = "";
  return {
    path: String(libc.ptsname(descriptor)),
    write: (text: string) => writeSync(descriptor, text),
    /** All that the product has sent so far. */
    read() {
      try {
        received += chunk.toString("latin1", 0, readSync(descriptor, chunk));
      } catch (error) {
        if (error.code !== "EAGAIN") throw error;
      }
      return received;
    },
    close: () => closeSync(descriptor),
  };
}
