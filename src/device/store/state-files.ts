import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { Mutex } from "../../common/mutex.ts";
import type { StateFiles } from "../device.ts";

/** Far above any file that an owner writes, and small enough to hold in memory on the smallest board. */
const MAX_FILE_BYTES = 1024 * 1024;

/** The disk is full, read-only or broken. What was there before is still whole. */
export class StorageError extends Error {}

export function hasErrorCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? "");
}

async function writeAndSync(path: string, flags: string, content?: string | Uint8Array): Promise<void> {
  // The settings hold passwords.
  const file = await open(path, flags, 0o600);
  try {
    if (content !== undefined) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes its names last. Some file systems cannot sync a folder, and the files are in place either way. */
export function syncFolder(path: string): Promise<void> {
  return writeAndSync(path, "r").catch(() => {});
}

async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const draft = `${path}.new`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeAndSync(draft, "w", content);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw new StorageError(`${path} cannot be written: ${messageOf(error)}`);
  }
  await syncFolder(dirname(path));
}

function removeFile(path: string): Promise<void> {
  return rm(path, { force: true }).catch((error) => {
    throw new StorageError(`${path} cannot be removed: ${messageOf(error)}`);
  });
}

export function stateFiles(folder: string): StateFiles {
  const directory = resolve(folder);
  // One at a time, since two writes of one file would share a draft.
  const mutex = new Mutex();
  return {
    directory,
    async read(name) {
      const file = Bun.file(resolve(directory, name));
      try {
        const stats = await file.stat();
        if (!stats.isFile()) throw new Error(`${name} is not a file`);
        if (stats.size > MAX_FILE_BYTES) throw new Error(`${name} is larger than 1 MiB`);
        return await file.bytes();
      } catch (error) {
        if (hasErrorCode(error, "ENOENT", "ENOTDIR")) return null;
        throw error;
      }
    },
    write: (name, content) => mutex.runExclusive(() => replaceFile(resolve(directory, name), content)),
    remove: (name) => mutex.runExclusive(() => removeFile(resolve(directory, name))),
  };
}
