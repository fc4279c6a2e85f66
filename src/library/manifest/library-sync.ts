import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { mkdir, readdir, readFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf } from "../../common/fault.ts";
import { forEachInSlices } from "../../common/slices.ts";
import { syncFolder } from "../../device/store/state-files.ts";
import { parseHttpUrl, withCredentialsOf } from "../../net/http/http-url.ts";
import { type Library, statsOf } from "../library.ts";
import { SYNC_FOLDER } from "../library-status.ts";
import { FileFetcher, hashOf } from "./fetch-file.ts";
import type { Manifest, ManifestFile } from "./manifest.ts";

const STATE_FILE = `${SYNC_FOLDER}/state.json`;
const DRAFTS_FOLDER = `${SYNC_FOLDER}/drafts`;

/** What is stored of the manifest that was followed last. */
interface State {
  readonly version: 1;
  /** The files that are the manifest's, as they were when their hash was right. */
  readonly files: Readonly<Record<string, { readonly sha256: string; readonly modifiedMs: number }>>;
  /** Present from the moment that a switch is decided until it is done, so that a power cut only delays it. */
  readonly switching?: { readonly added: readonly string[]; readonly removed: readonly string[] };
}

export interface Outcome {
  readonly fetched: number;
  readonly removed: number;
}

/** Makes the library match a manifest. Files that no manifest named are left alone. */
export class LibrarySync {
  private readonly drafts: string;

  constructor(private readonly library: Library) {
    this.drafts = join(library.device.files.directory, DRAFTS_FOLDER);
  }

  /** Null on a disk that has never followed a manifest. It first ends a switch that was cut off. */
  async open(): Promise<State | null> {
    const text = await readFile(join(this.library.device.files.directory, STATE_FILE), "utf8").catch(() => "");
    const state: State | null = await Promise.try(JSON.parse, text).catch(() => null);
    if (typeof state?.files !== "object") return null;
    if (state.switching) await this.switchTo(state);
    return state;
  }

  save(state: State): Promise<void> {
    return this.library.device.files.write(STATE_FILE, JSON.stringify(state));
  }

  /** Changes nothing that can be heard until every file has arrived and is right. What has arrived is kept for the next try. */
  async follow(manifest: Manifest, base: URL, signal: AbortSignal, tell: (news: string) => void): Promise<Outcome> {
    const before = (await this.open())?.files ?? {};
    const files: Record<string, State["files"][string]> = {};
    const wanted: ManifestFile[] = [];
    let [replacedCount, freedBytes] = [0, 0];
    for (const file of manifest.files) {
      signal.throwIfAborted();
      const { path, size, sha256 } = file;
      const stats = await this.library.checkPlace(path);
      const isKnown = before[path]?.sha256 === sha256 && before[path].modifiedMs === stats?.mtimeMs;
      if (stats?.size === size && (isKnown || (await hashOf(join(this.library.folder, path))) === sha256)) {
        files[path] = { sha256, modifiedMs: stats.mtimeMs };
        continue;
      }
      wanted.push(file);
      replacedCount += stats ? 1 : 0;
      freedBytes += stats?.size ?? 0;
    }
    const listed = new Set(manifest.files.map(({ path }) => path));
    const removed: string[] = [];
    for (const [path, { modifiedMs }] of Object.entries(before)) {
      const stats = listed.has(path) ? undefined : await statsOf(join(this.library.folder, path));
      // One that somebody has uploaded in its place is theirs.
      if (stats?.mtimeMs !== modifiedMs) continue;
      removed.push(path);
      freedBytes += stats.size;
    }
    const heldBytes = await this.keepDraftsOf(wanted);
    const sizeBytes = wanted.reduce((sum, { size }) => sum + size, 0) - heldBytes;
    const count = wanted.length - replacedCount - removed.length;
    if (wanted.length > 0)
      await this.library.requireRoom("the manifest's files", { sizeBytes, count }, freedBytes - heldBytes);
    const fetcher = new FileFetcher(this.library.device, signal);
    for (const [index, file] of wanted.entries()) {
      tell(`fetching file ${index + 1} of ${wanted.length}`);
      const draft = this.draftOf(file.path, file.sha256);
      await this.fetch(fetcher, file, base, draft);
      files[file.path] = { sha256: file.sha256, modifiedMs: (await statsOf(draft))?.mtimeMs ?? 0 };
    }
    if (wanted.length + removed.length > 0) {
      await syncFolder(this.drafts);
      const state: State = { version: 1, files, switching: { added: wanted.map(({ path }) => path), removed } };
      await this.save(state);
      await this.switchTo(state);
    } else if (!Bun.deepEquals(files, before)) await this.save({ version: 1, files });
    return { fetched: wanted.length, removed: removed.length };
  }

  private async fetch(fetcher: FileFetcher, file: ManifestFile, base: URL, draft: string): Promise<void> {
    try {
      const url = parseHttpUrl(file.url, base);
      if (!url) throw new Error("its url must be http:// or https://, or a path");
      // Uploads may have taken the room meanwhile.
      const sizeBytes = file.size - ((await statsOf(draft))?.size ?? 0);
      await this.library.requireRoom("it", { sizeBytes, count: 0 }, Number.POSITIVE_INFINITY);
      await fetcher.fetch(file, withCredentialsOf(base, url), draft);
    } catch (error) {
      throw new Error(`${file.path}: ${messageOf(error)}`);
    }
  }

  private draftOf(path: string, sha256: string): string {
    return join(this.drafts, Bun.SHA256.hash(`${sha256} ${path}`, "hex"));
  }

  /** Removes the others, and returns the size of these. */
  private async keepDraftsOf(wanted: readonly ManifestFile[]): Promise<number> {
    await mkdir(this.drafts, { recursive: true });
    const kept = new Set(wanted.map(({ path, sha256 }) => this.draftOf(path, sha256)));
    let sizeBytes = 0;
    for (const name of await readdir(this.drafts)) {
      const draft = join(this.drafts, name);
      if (kept.has(draft)) sizeBytes += (await statsOf(draft))?.size ?? 0;
      else await rm(draft, { force: true });
    }
    return sizeBytes;
  }

  /** It can be run again from any point. The names change without a pause, so that no source reads a mix of old and new. */
  private switchTo({ switching, ...state }: State): Promise<void> {
    const { library } = this;
    return library.change(async () => {
      const folders = new Set<string>();
      await forEachInSlices(switching?.added ?? [], (path) => {
        const [draft, place] = [this.draftOf(path, state.files[path]?.sha256 ?? ""), join(library.folder, path)];
        folders.add(dirname(place));
        mkdirSync(dirname(place), { recursive: true });
        if (existsSync(draft)) renameSync(draft, place);
      });
      await forEachInSlices(switching?.removed ?? [], (path) => {
        folders.add(dirname(join(library.folder, path)));
        rmSync(join(library.folder, path), { force: true });
      });
      for (const folder of folders) await library.tidyUp(folder);
      await this.save(state);
      library.onFull(false);
    });
  }
}
