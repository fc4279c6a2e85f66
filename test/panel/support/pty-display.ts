import { dlopen } from "bun:ffi";
import { constants, openSync } from "node:fs";
import { readRecords } from "../../../native/device-file.ts";
import { atEnd } from "../../support/clean-up.ts";

const libc = dlopen("libc.so.6", {
  unlockpt: { args: ["i32"], returns: "i32" },
  ptsname: { args: ["i32"], returns: "cstring" },
}).symbols;

/** The far end of a serial line, which keeps what an ANSI display would show. */
export function ptyDisplay() {
  const flags = constants.O_RDWR | constants.O_NOCTTY;
  const master = openSync("/dev/ptmx", flags);
  libc.unlockpt(master);
  const path = String(libc.ptsname(master));
  // Held open, or reading would fail whenever the product has the line closed.
  openSync(path, flags);
  const ending = new AbortController();
  atEnd(() => ending.abort());
  let received = "";
  void readRecords(master, 1, ending.signal, (byte) => {
    received += String.fromCharCode(byte.getUint8(0));
  });
  const screenText = () => {
    const rows: string[] = [];
    for (const piece of received.split("\x1b[2J").at(-1).split("\x1b[").slice(1)) {
      const [, row, text] = /^(\d);1H(.*)$/s.exec(piece) ?? [];
      if (row) rows[row - 1] = text + (rows[row - 1] ?? "").slice(text.length);
    }
    return rows.map((row) => row.trimEnd()).join("|");
  };
  return { path, screenText, received: () => received };
}
