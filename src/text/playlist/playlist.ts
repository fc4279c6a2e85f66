import { TextError } from "../encoding.ts";
import type { OnBadLine, PlaylistEntry } from "./entry.ts";
import { parseM3u } from "./m3u.ts";
import { parsePls } from "./pls.ts";
import { parseXmlList } from "./xml-lists.ts";

export type PlaylistKind = "M3U" | "PLS" | "ASX" | "XSPF" | "WPL";

/** Four times a very large music library, and some tens of megabytes of memory. */
export const MAX_ENTRIES = 200_000;
/** Room for 50,000 entries with titles and long paths, in UTF-16. */
export const MAX_LIST_FILE_BYTES: number = 32 * 1024 * 1024;

export function isHls(text: string): boolean {
  return /^[ \t]*#EXT-X-(?:TARGETDURATION|STREAM-INF|MEDIA-SEQUENCE|MEDIA):/m.test(text);
}

/** Takes text from `readText`. Entries come one at a time, so that a long list need not block the thread. */
export function* parsePlaylist(text: string, kind: PlaylistKind, onBadLine: OnBadLine): Generator<PlaylistEntry> {
  const parse = kind === "M3U" ? parseM3u : kind === "PLS" ? parsePls : parseXmlList;
  let count = 0;
  for (const entry of parse(text, onBadLine)) {
    if (++count > MAX_ENTRIES)
      throw new TextError(`the list has over ${MAX_ENTRIES} entries: split it`, entry.line ?? 1);
    yield entry;
  }
  if (count === 0) throw new TextError("the list has no entries: add a file's name or a URL", 1);
}
