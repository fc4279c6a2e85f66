import { constants } from "node:fs";
import { deviceError, openDevice, readRecords } from "./device-file.ts";

/** In LIRC_MODE_MODE2, each 32-bit word is a kind in its top byte, and microseconds below. */
const SPACE = 0;
const PULSE = 1;
const TIMEOUT = 3;
const DURATION_MASK = 0xff_ffff;

/** Reports what the kernel's IR receiver sees, until the signal aborts. Rejects when the device fails. */
export async function watchPulses(
  path: string,
  signal: AbortSignal,
  onOpen: () => void,
  onTiming: (isPulse: boolean, durationUs: number) => void,
): Promise<void> {
  const descriptor = openDevice(path, constants.O_RDONLY);
  onOpen();
  await readRecords(descriptor, 4, signal, (record) => {
    const word = record.getUint32(0, true);
    const kind = word >>> 24;
    if (kind === SPACE || kind === PULSE || kind === TIMEOUT) onTiming(kind === PULSE, word & DURATION_MASK);
  }).catch((thrown) => Promise.reject(deviceError(path, thrown)));
  if (!signal.aborted) throw new Error(`${path} is gone`);
}
