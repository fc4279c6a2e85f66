import { rename } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { TextError } from "../../text/encoding.ts";
import type { StateFiles } from "../device.ts";
import { EMPTY_SETTINGS_FILE, parseSettingsFile, type SettingsFile, salvageSettingsFile } from "./settings-file.ts";

export const SETTINGS_FILE = "settings.json";
/** A second copy, written after the first, for when the card or an editor damages that one. */
export const SPARE_FILE = "settings.spare.json";

export interface LoadedSettings {
  readonly file: SettingsFile;
  /** What was wrong, for the log and the status. */
  readonly problem: string | null;
  /** The two copies differ, so both should be written again. */
  readonly needsSave: boolean;
}

interface Copy {
  readonly name: string;
  readonly bytes: Uint8Array | null;
  readonly file: SettingsFile | null;
  readonly problem: string | null;
}

async function readCopy(files: StateFiles, name: string): Promise<Copy> {
  let bytes: Uint8Array | null = null;
  try {
    bytes = await files.read(name);
    return { name, bytes, file: bytes && parseSettingsFile(bytes), problem: null };
  } catch (error) {
    return { name, bytes, file: null, problem: error instanceof TextError ? error.at(name) : messageOf(error) };
  }
}

/** With no good copy, the good values of a bad one are better than none: the password above all. */
function salvage({ bytes }: Copy): SettingsFile | null {
  try {
    return bytes && salvageSettingsFile(bytes);
  } catch {
    return null;
  }
}

/** Never rejects: the box must play whatever has become of its files. */
export async function loadSettings(files: StateFiles): Promise<LoadedSettings> {
  const [main, spare] = await Promise.all([readCopy(files, SETTINGS_FILE), readCopy(files, SPARE_FILE)]);
  if (main.file) {
    const areEqual = main.bytes !== null && spare.bytes !== null && Buffer.compare(main.bytes, spare.bytes) === 0;
    return { file: main.file, problem: null, needsSave: !areEqual };
  }
  const damaged = [main, spare].filter((copy) => copy.problem !== null);
  if (damaged.length === 0 && !spare.file) return { file: EMPTY_SETTINGS_FILE, problem: null, needsSave: false };
  for (const { name } of damaged) {
    const path = join(files.directory, name);
    // On a read-only disk it stays where it is, and is passed over again at the next start.
    await rename(path, `${path}.damaged`).catch(() => {});
  }
  const file = spare.file ?? salvage(main) ?? salvage(spare);
  const cause = main.problem
    ? `${main.problem}; it was set aside as ${SETTINGS_FILE}.damaged`
    : `${SETTINGS_FILE} is missing`;
  const used = spare.file ? "the last good settings" : file ? "the values that could be read" : "the defaults";
  return { file: file ?? EMPTY_SETTINGS_FILE, problem: `${cause}, and ${used} are in use`, needsSave: file !== null };
}
