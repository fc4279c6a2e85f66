import { copyFile, lstat, mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf } from "../../../common/fault.ts";
import { CommandError } from "../../../device/commands/command.ts";
import type { StateFiles } from "../../../device/device.ts";
import { StorageError } from "../../../device/store/state-files.ts";

/** In the state folder, for as long as an upload is being applied. */
const STAGING_FOLDER = "upload.new";

/** A link could lead out of the state folder. Returns whether there is such a file already. */
async function checkWay(directory: string, name: string): Promise<boolean> {
  const parts = name.split("/");
  for (let count = 1; count <= parts.length; count++) {
    const way = parts.slice(0, count).join("/");
    const stats = await lstat(join(directory, way)).catch(() => null);
    if (stats === null) return false;
    if (count === parts.length ? !stats.isFile() : !stats.isDirectory()) {
      throw new CommandError(`nothing was changed: ${way} in the state folder is in the way of ${name}: remove it`);
    }
  }
  return true;
}

/**
 * Puts all the files in place and then calls `finish`, or if any of that fails, leaves all as it was. Everything is on
 * the disk before the first rename, so a power cut leaves each file whole.
 */
export async function replaceFiles(
  state: StateFiles,
  files: ReadonlyMap<string, Uint8Array>,
  finish: () => Promise<void>,
): Promise<void> {
  const staging = join(state.directory, STAGING_FOLDER);
  const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true });
  const undoSteps: (() => Promise<void>)[] = [];
  const swaps: (() => Promise<void>)[] = [];
  try {
    await remove(staging);
    for (const [index, [name, bytes]] of [...files].entries()) {
      const [target, draft, old] = [
        join(state.directory, name),
        join(staging, `${index}`),
        join(staging, `${index}.old`),
      ];
      const isThere = await checkWay(state.directory, name);
      await state.write(draft, bytes);
      if (isThere) await copyFile(target, old);
      swaps.push(async () => {
        const madeFolder = await mkdir(dirname(target), { recursive: true });
        if (madeFolder) undoSteps.push(() => remove(madeFolder));
        await rename(draft, target);
        undoSteps.push(() => (isThere ? rename(old, target) : remove(target)));
      });
    }
    for (const swap of swaps) await swap();
    await finish();
  } catch (error) {
    for (const undo of undoSteps.reverse()) await undo().catch(() => {});
    throw (error as NodeJS.ErrnoException).syscall ? new StorageError(messageOf(error)) : error;
  } finally {
    await remove(staging).catch(() => {});
  }
}
