import { openSync, writeSync } from "node:fs";
import { tempFolder } from "../../support/temp-folder.ts";

/** Pulse, space, pulse, … in µs, as a remote sends a code that is written first bit highest. */
export function necFrame(code: string) {
  const bits = [...Number.parseInt(code, 16).toString(2).padStart(32, "0")];
  return [9000, 4500, ...bits.flatMap((bit) => [562, bit === "1" ? 1687 : 562]), 562];
}

const REPEAT = [9000, 2250, 562];
const PERIOD_US = 108_000;

/** A press that is held for some repeats, as [isPulse, µs], after a long silence. */
export function necPress(code: string, repeats = 0) {
  const frames = [necFrame(code), ...Array(repeats).fill(REPEAT)];
  const spaced = frames.flatMap((frame) => [...frame, PERIOD_US - frame.reduce((sum, us) => sum + us)]);
  return [500_000, ...spaced.slice(0, -1)].map((us, at): [boolean, number] => [at % 2 === 1, us]);
}

/** A FIFO that reads like /dev/lirc0. */
export function kernelReceiver() {
  const path = `${tempFolder()}/lirc0`;
  Bun.spawnSync(["mkfifo", path]);
  const descriptor = openSync(path, "r+");
  const beam = (code: string, repeats = 0) =>
    writeSync(
      descriptor,
      Uint32Array.from(necPress(code, repeats), ([isPulse, us]) => (Number(isPulse) << 24) | us),
    );
  return { path, beam };
}
