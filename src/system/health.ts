import { sleep } from "../common/clock.ts";
import { NO_ADDRESS } from "../common/host-identity.ts";
import type { Device } from "../device/device.ts";
import type { Status } from "../device/status/status.ts";

/** A program that dies of its first stream or its first request has done so by then. */
export const HEALTHY_AFTER_MS = 20_000;
const LOOK_EVERY_MS = 2_000;
/** What worked when an update went in, and so must work in the slot that it went to. */
const EXPECTED_FILE = "update-expects.txt";

/** Without the last two, nobody could put a bad update right from afar. */
const SIGNS: Readonly<Record<string, (status: Status) => boolean>> = {
  "sound card": ({ output }) => output.device !== null,
  address: ({ network }) => network.address !== NO_ADDRESS && !network.address.startsWith("169.254."),
  page: ({ features }) => features.some(({ name, state }) => /^HTTPS?$/.test(name) && state === "running"),
};

function signsIn(status: Status): string[] {
  return Object.keys(SIGNS).filter((name) => SIGNS[name]?.(status));
}

/** Notes what works now, for the other slot to live up to. */
export function expectOfUpdate(device: Device, runningSlot: string): Promise<void> {
  return device.files.write(EXPECTED_FILE, [runningSlot, ...signsIn(device.status())].join("\n"));
}

/**
 * Resolves once the audio thread has worked for a while, and all is there that was before the update. It asks
 * nothing of the station: one that is off the air is no reason to undo an update.
 */
export async function untilHealthy(device: Device, slot: string, signal: AbortSignal): Promise<void> {
  const note = Buffer.from((await device.files.read(EXPECTED_FILE)) ?? []).toString();
  const [updatedFrom, ...noted] = note.split("\n");
  const isUpdate = note !== "" && updatedFrom !== slot;
  // A later version may have noted a sign that this one does not know.
  const expected = isUpdate ? noted.filter((name) => name in SIGNS) : [];
  const isHealthy = (status: Status): boolean =>
    status.output.playedMs >= HEALTHY_AFTER_MS && expected.every((name) => signsIn(status).includes(name));
  while (!isHealthy(device.status())) await sleep(device.clock, LOOK_EVERY_MS, signal);
  if (isUpdate) await device.files.remove(EXPECTED_FILE);
}
