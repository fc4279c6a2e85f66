import type { Clock } from "../../common/clock.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { forEachInSlices } from "../../common/slices.ts";
import { percentDecode } from "../../text/url-text.ts";
import type { SourceContext } from "../track.ts";
import { type Found, find, listFolder } from "./file-system.ts";
import { fromRaw, joinRaw, type RawPath, toRaw } from "./raw-path.ts";

/** Enough for the folders above one album, as a list goes from album to album. */
const MAX_CACHED_FOLDERS = 32;
/** Deeper than any real path. */
const MAX_SEGMENTS = 40;
const DRIVE = /^\/?[a-z][:|](?:\/|(?=\S))/i;

/** What Windows and Macs treat as the same name. */
function fold(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

function segmentsOf(path: string): string[] {
  return path.split("/").filter((segment) => segment !== "" && segment !== ".");
}

/** Finds the file that a path means, though it was written on another system. */
export class Locator {
  private readonly folders = new RecentMap<RawPath, Map<string, RawPath>>(MAX_CACHED_FOLDERS);

  constructor(
    private readonly clock: Clock,
    /** Of names that are not UTF-8. */
    private readonly charset: string,
  ) {}

  /**
   * A relative path is tried under each of `bases`. So is an absolute one that does not exist, since the stick's root
   * was `E:\` or `/` to its author. With `mayShorten`, its leading folders are dropped one by one, so that
   * `C:\Users\Ann\Music\a.mp3` finds `Music/a.mp3` or `a.mp3`.
   */
  async locate(written: string, bases: readonly RawPath[], mayShorten: boolean): Promise<Found | null> {
    const exact = await find(
      written.startsWith("/") ? toRaw(written) : joinRaw(bases[0] ?? "/", toRaw(written)),
      this.clock,
    );
    if (exact !== null) return exact;
    for (const spelling of new Set([written, percentDecode(written)])) {
      const path = spelling.replaceAll("\\", "/");
      const segments = segmentsOf(path.replace(DRIVE, ""));
      if (segments.length > MAX_SEGMENTS || path.includes("\0")) continue;
      const isRooted = path.startsWith("/") || DRIVE.test(path);
      const tries: [RawPath, string[]][] = spelling.startsWith("/") && !DRIVE.test(path) ? [["/", segments]] : [];
      const starts = mayShorten && (isRooted || segments[0] === "..") ? segments.length : 1;
      for (let start = 0; start < starts; start++) {
        for (const base of new Set(isRooted ? bases.toReversed() : bases)) tries.push([base, segments.slice(start)]);
      }
      for (const [base, rest] of tries) {
        const found = await this.walk(base, rest);
        if (found !== null) return found;
      }
    }
    return null;
  }

  private async walk(base: RawPath, segments: readonly string[]): Promise<Found | null> {
    let path = base;
    for (const segment of segments) {
      const names = await this.namesIn(path);
      const name = segment === ".." ? segment : (names.get(segment) ?? names.get(fold(segment)));
      if (name === undefined) return null;
      path = joinRaw(path, name);
    }
    return find(path, this.clock);
  }

  /** By their own spelling and by their folded one. */
  private async namesIn(folder: RawPath): Promise<Map<string, RawPath>> {
    let names = this.folders.get(folder);
    if (names === undefined) {
      const read = new Map<string, RawPath>();
      await forEachInSlices(await listFolder(folder, this.clock), ({ name }) => {
        const text = fromRaw(name, this.charset);
        read.set(text, name);
        if (!read.has(fold(text))) read.set(fold(text), name);
      });
      names = read;
    }
    this.folders.set(folder, names);
    return names;
  }
}

/** What a relative path is relative to. */
export function mediaFolder(context: Pick<SourceContext, "options">): RawPath {
  const { mediaDir } = context.options();
  return toRaw(mediaDir.startsWith("/") ? mediaDir : joinRaw(process.cwd(), mediaDir));
}
