import type { Dirent } from "node:fs";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { forEachInSlices } from "../../common/slices.ts";
import { hasAudioName } from "../../media/formats.ts";
import { MAX_ENTRIES } from "../../text/playlist/playlist.ts";
import { hasPlaylistName } from "../playlist-kind.ts";
import type { SourceContext } from "../track.ts";
import { find, listFolder, realPath } from "./file-system.ts";
import { MediumHang } from "./medium.ts";
import { fromRaw, joinRaw, type RawPath, shownPath, withoutExtension } from "./raw-path.ts";

/** Deeper than any music collection, and an end to the loops of a damaged FAT, which are no links. */
const MAX_FOLDER_DEPTH = 32;
/** One for each track, and an end to a scan of a whole system disk. */
const MAX_FOLDERS = MAX_ENTRIES;
/** A failing disk that answers each call just in time would otherwise be scanned for days. */
const SCAN_MS = 300_000;
/** Hidden, as `._a.mp3` and `.Trashes` are. `...Baby One More Time` and `.38 Special` are not. */
const HIDDEN = /^\.[^.\d]/;
/** A Barix unit writes this list of all the stick's tracks. */
const BARIX_INDEX = /^__exstr\.m3u$/i;
const SYSTEM_FOLDER =
  /^(?:system volume information|\$.*\.bin|\$extend|recycle[rd]|found\.\d{3}|__macosx|network trash folder|temporary items|lost\+found|lost\.dir|@eadir|#recycle)$/i;

/**
 * A key that sorts as people do: `2` before `10`, with case and accents ignored.
 * Unlike `Intl.Collator`, keys can be made a few at a time, which leaves only a short sort to block the thread.
 */
function naturalKey(name: string): string {
  const plain = /[^ -~]/.test(name) ? name.normalize("NFKD").replace(/\p{M}/gu, "") : name;
  // Each number is led by its length, so that a longer one sorts later.
  return plain
    .toLowerCase()
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`);
}

/** Goes through a folder and its sub-folders in playing order. The results can be used while they grow. */
export class FolderScan {
  readonly tracks: RawPath[] = [];
  readonly playlists: RawPath[] = [];
  private readonly visited = new Set<RawPath>();
  private realRoot: RawPath = "";
  private endMs = 0;

  /** `onProgress` is called after each folder. */
  constructor(
    private readonly context: SourceContext,
    private readonly onProgress: () => void,
  ) {}

  private get isFull(): boolean {
    return this.tracks.length + this.playlists.length >= MAX_ENTRIES || this.visited.size >= MAX_FOLDERS;
  }

  private get isOverdue(): boolean {
    return this.context.clock.nowMs() > this.endMs;
  }

  /** Makes `run` reject at its next step. */
  stop(): void {
    this.endMs = -Infinity;
  }

  async run(root: RawPath): Promise<void> {
    this.endMs = this.context.clock.nowMs() + SCAN_MS;
    this.realRoot = await realPath(root, this.context.clock);
    await this.visit(root, this.realRoot, 0);
    if (this.isOverdue) {
      const reason = `${shownPath(root)} could not be searched in ${SCAN_MS / 1000} s: check the disk, or name a smaller folder`;
      throw new Fault(ErrorCode.noMedium, reason);
    }
    if (!this.isFull) return;
    const reason = `${shownPath(root)} holds over ${MAX_ENTRIES} tracks or folders: only the first are played`;
    this.context.warn(new Fault(ErrorCode.playlist, reason));
  }

  private async visit(folder: RawPath, real: RawPath, depth: number): Promise<void> {
    if (depth > MAX_FOLDER_DEPTH || this.visited.has(real)) return;
    this.visited.add(real);
    for (const entry of await this.childrenOf(folder)) {
      if (this.isFull || this.isOverdue) return;
      const path = joinRaw(folder, entry.name);
      if (entry.isFile()) this.add(path);
      else await this.enter(entry, path, joinRaw(real, entry.name), depth + 1).catch((error) => this.skip(error));
    }
    this.onProgress();
  }

  private async childrenOf(folder: RawPath): Promise<Dirent[]> {
    const children: Dirent[] = [];
    const keys: string[] = [];
    const { titleCharset } = this.context.options();
    await forEachInSlices(await listFolder(folder, this.context.clock), (entry) => {
      const { name } = entry;
      const isWanted = entry.isFile() ? hasAudioName(name) || hasPlaylistName(name) : !SYSTEM_FOLDER.test(name);
      if (!isWanted || HIDDEN.test(name) || BARIX_INDEX.test(name)) return;
      const text = fromRaw(name, titleCharset);
      // Bare strings sort faster than anything that needs a comparator, so each carries its index.
      keys.push([naturalKey(entry.isDirectory() ? text : withoutExtension(text)), name, children.length].join("\0"));
      children.push(entry);
    });
    return keys.sort().flatMap((key) => children[Number(key.slice(key.lastIndexOf("\0") + 1))] ?? []);
  }

  private add(path: RawPath): void {
    if (hasAudioName(path)) this.tracks.push(path);
    else if (hasPlaylistName(path)) this.playlists.push(path);
  }

  /** A folder, a link, or something whose kind the file system does not list. */
  private async enter(entry: Dirent, path: RawPath, real: RawPath, depth: number): Promise<void> {
    if (entry.isDirectory()) return this.visit(path, real, depth);
    const stats = (await find(path, this.context.clock))?.stats;
    if (stats?.isFile()) this.add(path);
    if (!stats?.isDirectory()) return;
    const target = await realPath(path, this.context.clock);
    const leadsUp = joinRaw(this.realRoot, "").startsWith(joinRaw(target, ""));
    if (!leadsUp) await this.visit(path, target, depth);
  }

  private skip(error: unknown): void {
    if (error instanceof MediumHang) throw error;
    this.context.warn(asFault(error));
  }
}
