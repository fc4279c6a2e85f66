import { lstatSync, type Stats } from "node:fs";
import { lstat, mkdir, readdir, realpath, rename, rm, rmdir, statfs } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setImmediate as letOthersRun } from "node:timers/promises";
import { messageOf } from "../common/fault.ts";
import { Mutex } from "../common/mutex.ts";
import { Refusal } from "../device/access/refusal.ts";
import type { Device } from "../device/device.ts";
import { hasErrorCode, syncFolder } from "../device/store/state-files.ts";
import { whyUnplayable } from "./checks.ts";
import { INCOMING_FOLDER, type LibraryFile, type LibraryListing, MAX_FILES, sizeText } from "./library-status.ts";
import { appendPieces } from "./write-file.ts";

/** An update's 512 MiB, the proof of play's 64, and as much again for the settings and the logs. */
const RESERVED_BYTES = 640 * 1024 * 1024;
/** Mostly for the proof of play, which has a file a day. */
const RESERVED_INODES = 600;
const MAX_UPLOADS = 4;
/** A trip to the thread pool costs more than a look at a file. This many hold the thread for milliseconds. */
const STATS_AT_ONCE = 128;

interface Totals {
  count: number;
  sizeBytes: number;
}

/** Undefined if there is no such thing. */
export function statsOf(path: string): Promise<Stats | undefined> {
  return lstat(path).catch((error) => {
    if (!hasErrorCode(error, "ENOENT", "ENOTDIR")) throw error;
    return undefined;
  });
}

/** The files on the box. Paths have passed `checkedPath`. Its methods reject with a Refusal that says why. */
export class Library {
  readonly folder: string;
  /** For all that changes names. */
  readonly mutex = new Mutex();
  onFull: (isFull: boolean) => void = () => {};
  /** Null until they are counted, and after a change whose size is not known. */
  private totals: Totals | null = null;
  /** The room that each upload under way has been given, and how much of it is on the disk already. */
  private readonly uploads = new Set<{ roomBytes: number; writtenBytes: number }>();

  constructor(readonly device: Device) {
    this.folder = join(device.files.directory, "library");
  }

  /** Where it lies on the disk, whether or not it exists. */
  async locate(path: string): Promise<string> {
    const place = join(this.folder, path);
    const root = await realpath(this.folder).catch(() => null);
    for (let known = place; root !== null && known !== this.folder; known = dirname(known)) {
      const real = await realpath(known).catch(() => null);
      if (real?.startsWith(`${root}/`)) break;
      if (real !== null)
        throw new Refusal("bad-request", "the path follows a link, and cannot leave the library", "path");
    }
    return place;
  }

  async find(path: string): Promise<{ place: string; stats: Stats }> {
    const place = await this.locate(path);
    const stats = await statsOf(place);
    if (!stats) throw new Refusal("not-found", `${path} is not in the library`);
    return { place, stats };
  }

  async list(path: string): Promise<LibraryListing> {
    const files = await (path === "" ? this.mutex.runExclusive(() => this.recount()) : this.filesIn(path));
    const { sizeBytes } = await this.counted();
    return { files, usedBytes: sizeBytes, freeBytes: await this.freeBytes() };
  }

  /** The old file stays until the new one is whole, checked and on the card. Says whether there was one. */
  async store(
    path: string,
    body: AsyncIterable<Uint8Array>,
    statedBytes: number | null,
  ): Promise<{ file: LibraryFile; isNew: boolean }> {
    if (this.uploads.size >= MAX_UPLOADS) throw new Refusal("busy", `at most ${MAX_UPLOADS} uploads run at once`);
    const upload = { roomBytes: 0, writtenBytes: 0 };
    const draft = join(this.device.files.directory, INCOMING_FOLDER, crypto.randomUUID());
    this.uploads.add(upload);
    try {
      const old = await this.checkPlace(path);
      const takeRoom = (sizeBytes: number): Promise<void> =>
        this.mutex.runExclusive(async () => {
          await this.requireRoom(path, { sizeBytes: sizeBytes - upload.roomBytes, count: old ? 0 : 1 }, old?.size);
          upload.roomBytes = sizeBytes;
        });
      await takeRoom(statedBytes ?? 0);
      await mkdir(dirname(draft), { recursive: true });
      await appendPieces(draft, metered(body, upload, takeRoom));
      if (statedBytes !== null && upload.writtenBytes !== statedBytes)
        throw new Refusal("bad-request", "the upload was cut off");
      const problem = await whyUnplayable(draft, path, this.device.clock);
      if (problem) throw new Refusal("bad-request", `${path} ${problem}`);
      return await this.mutex.runExclusive(() => this.putInPlace(draft, path, upload.writtenBytes));
    } catch (error) {
      throw this.refusalOf(error);
    } finally {
      this.uploads.delete(upload);
      await rm(draft, { force: true }).catch(() => {});
    }
  }

  /** A file, or a folder with all that it holds. */
  remove(path: string): Promise<void> {
    return this.change(async () => {
      const { place } = await this.find(path);
      await rm(place, { recursive: true });
      await this.tidyUp(dirname(place));
      this.onFull(false);
    });
  }

  move(from: string, to: string): Promise<void> {
    return this.change(async () => {
      const { place } = await this.find(from);
      if (to === from) return;
      if (to.startsWith(`${from}/`)) throw new Refusal("conflict", `${from} cannot go inside itself`, "path");
      if (await this.checkPlace(to)) throw new Refusal("conflict", `${to} is in the library already`, "path");
      await this.renameInto(place, to);
      await this.tidyUp(dirname(place));
    });
  }

  /** Runs a change of names alone, and counts afresh after it. */
  change(act: () => Promise<void>): Promise<void> {
    return this.mutex.runExclusive(async () => {
      try {
        await act();
      } catch (error) {
        throw this.refusalOf(error);
      } finally {
        this.totals = null;
      }
      // A source that was waiting for a file need not wait for its next try.
      this.device.audio.retryNow();
    });
  }

  /** `replacedBytes` leave the quota at the switch, though the disk must hold both until then. */
  async requireRoom(what: string, added: Totals, replacedBytes: number = 0): Promise<void> {
    const freeBytes = await this.freeBytes(replacedBytes);
    const { files, ffree } = await statfs(this.device.files.directory);
    const isCrowded = (await this.counted()).count + added.count > MAX_FILES;
    const isOutOfInodes = files > 0 && ffree - added.count < RESERVED_INODES;
    if (added.sizeBytes <= freeBytes && !isCrowded && !isOutOfInodes) return;
    this.onFull(true);
    const reason = isCrowded
      ? `the library holds at most ${MAX_FILES} files`
      : isOutOfInodes
        ? "the disk can hold no more files"
        : `it needs ${sizeText(added.sizeBytes)} more, and the library has room for ${sizeText(freeBytes)}`;
    throw new Refusal("storage", `there is no room for ${what}: ${reason}`);
  }

  /** The file that is there now, if any. Refuses a place where no file can go. */
  async checkPlace(path: string): Promise<Stats | undefined> {
    const stats = await statsOf(await this.locate(path));
    if (stats?.isDirectory()) throw new Refusal("conflict", `${path} is a folder of the library`, "path");
    for (let above = dirname(path); !stats && above !== "."; above = dirname(above)) {
      if ((await statsOf(join(this.folder, above)))?.isFile())
        throw new Refusal("conflict", `${above} is a file, and so can hold nothing`, "path");
    }
    return stats;
  }

  /** Removes the folders that have become empty, from this one up, and makes the change last. */
  async tidyUp(folder: string): Promise<void> {
    const isGone = (place: string): Promise<boolean> =>
      rmdir(place).then(
        () => true,
        (error) => hasErrorCode(error, "ENOENT"),
      );
    let place = folder;
    while (place !== this.folder && (await isGone(place))) place = dirname(place);
    await syncFolder(place);
  }

  private async putInPlace(draft: string, path: string, sizeBytes: number): ReturnType<Library["store"]> {
    const old = await this.checkPlace(path);
    await this.renameInto(draft, path);
    if (this.totals) {
      this.totals.count += old ? 0 : 1;
      this.totals.sizeBytes += sizeBytes - (old?.size ?? 0);
    }
    this.onFull(false);
    this.device.audio.retryNow();
    return { file: { path, sizeBytes, modifiedMs: Date.now() }, isNew: !old };
  }

  private async renameInto(source: string, path: string): Promise<void> {
    const place = join(this.folder, path);
    const firstMade = await mkdir(dirname(place), { recursive: true });
    await rename(source, place);
    const top = dirname(firstMade ?? place);
    for (let folder = dirname(place); folder.length >= top.length; folder = dirname(folder)) await syncFolder(folder);
  }

  private async freeBytes(replacedBytes: number = 0): Promise<number> {
    const { bavail, bsize } = await statfs(this.device.files.directory);
    const uploads = [...this.uploads];
    const promisedBytes = uploads.reduce((sum, { roomBytes }) => sum + roomBytes, 0);
    const writtenBytes = uploads.reduce((sum, upload) => sum + upload.writtenBytes, 0);
    const quotaBytes = this.device.settings().library_quota_mb * 1e6 || Number.POSITIVE_INFINITY;
    const underQuota = quotaBytes - (await this.counted()).sizeBytes + replacedBytes;
    return Math.max(0, Math.min(underQuota, bavail * bsize + writtenBytes - RESERVED_BYTES) - promisedBytes);
  }

  private async counted(): Promise<Totals> {
    return this.totals ?? totalsOf(await this.recount());
  }

  private async recount(): Promise<LibraryFile[]> {
    const files = await this.filesIn("");
    this.totals = totalsOf(files);
    return files;
  }

  private async filesIn(path: string, files: LibraryFile[] = []): Promise<LibraryFile[]> {
    const entries = await readdir(join(this.folder, path), { withFileTypes: true }).catch((error) => {
      if (!hasErrorCode(error, "ENOENT")) throw error;
      return [];
    });
    const pathOf = ({ name }: { name: string }): string => (path === "" ? name : `${path}/${name}`);
    for (const entry of entries.filter((one) => one.isFile())) {
      const stats = lstatSync(`${this.folder}/${pathOf(entry)}`, { throwIfNoEntry: false });
      if (stats) files.push({ path: pathOf(entry), sizeBytes: stats.size, modifiedMs: Math.round(stats.mtimeMs) });
      if (files.length % STATS_AT_ONCE === 0) await letOthersRun();
    }
    for (const entry of entries) if (entry.isDirectory()) await this.filesIn(pathOf(entry), files);
    return files;
  }

  private refusalOf(error: unknown): unknown {
    if (error instanceof Refusal || !(error as NodeJS.ErrnoException).syscall) return error;
    if (hasErrorCode(error, "ENOSPC", "EDQUOT")) this.onFull(true);
    return new Refusal("storage", `the library cannot be written: ${messageOf(error)}`);
  }
}

function totalsOf(files: readonly LibraryFile[]): Totals {
  return { count: files.length, sizeBytes: files.reduce((sum, file) => sum + file.sizeBytes, 0) };
}

async function* metered(
  body: AsyncIterable<Uint8Array>,
  upload: { roomBytes: number; writtenBytes: number },
  takeRoom: (sizeBytes: number) => Promise<void>,
): AsyncGenerator<Uint8Array> {
  try {
    for await (const piece of body) {
      const neededBytes = upload.writtenBytes + piece.length;
      if (neededBytes > upload.roomBytes) await takeRoom(neededBytes);
      yield piece;
      upload.writtenBytes = neededBytes;
      // Left to the collector, 30 MB of written pieces would pile up. This frees each at once.
      if (piece.buffer instanceof ArrayBuffer && piece.length === piece.buffer.byteLength) piece.buffer.transfer(0);
    }
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal("bad-request", "the upload was cut off");
  }
}
