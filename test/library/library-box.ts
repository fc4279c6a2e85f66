import { readFileSync } from "node:fs";
import { LIBRARY } from "../../src/library/feature.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile } from "../support/programme.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import type { TestDeviceOptions } from "../support/test-device.ts";

export const [ONE, TWO] = [readFileSync(programmeFile(MAIN_HZ, 2)), readFileSync(programmeFile(BACKUP_HZ, 3))];

export async function startLibraryBox(options: TestDeviceOptions = {}) {
  const box = await startTestBox({ features: [LIBRARY], ...options });
  /** The path goes as it is given, so a test encodes it. */
  const send = (method: string, path: string, body?: BodyInit, headers = {}) =>
    fetch(`${box.url}/api/library/${path}`, { method, body, headers: { ...basic(), ...headers } });
  return {
    ...box,
    send,
    read: async (path: string) => Buffer.from(await (await send("GET", path)).bytes()),
    paths: async () => (await box.api("GET", "/api/library")).body.files.map(({ path }) => path).sort(),
    /** Every file in the state folder that belongs to the library, drafts included. */
    onDisk: () => [...new Bun.Glob("library*/**").scanSync({ cwd: box.stateDirectory, dot: true })].sort(),
  };
}
