import { TextError } from "../encoding.ts";
import type { OnBadLine, PlaylistEntry } from "./entry.ts";
import { hasAudioName, hasPlaylistName } from "./file-names.ts";
import { parseM3u } from "./m3u.ts";
import { parsePls } from "./pls.ts";
import { parseXmlList } from "./xml-lists.ts";

export type PlaylistKind = "M3U" | "PLS" | "ASX" | "XSPF" | "WPL";

/** Four times a very large music library, and some tens of megabytes of memory. */
export const MAX_ENTRIES = 200_000;
/** Room for 50,000 entries with titles and long paths, in UTF-16. */
export const MAX_LIST_FILE_BYTES: number = 32 * 1024 * 1024;
/** Room for a licence comment before the first line that tells the kind. */
export const SNIFF_BYTES = 4096;

function markupKind(head: string): PlaylistKind | null {
  if (/<(?:!doctype )?html\b/i.test(head)) return null;
  if (/<\s?asx\b/i.test(head)) return "ASX";
  if (/<playlist\b/i.test(head)) return "XSPF";
  return /<\?wpl\b/i.test(head) ? "WPL" : null;
}

/**
 * By content, since names and content types lie. `isLabelled` says that one of them promises a playlist,
 * which settles it only for bare lines that could be anything.
 */
export function playlistKind(text: string, isLabelled: boolean): PlaylistKind | null {
  const head = text.slice(0, SNIFF_BYTES).trim();
  const lines = head.split("\n").map((line) => line.trim());
  const first = lines.find((line) => line !== "" && !line.startsWith("#")) ?? "";
  if (/^<(?!https?:)/i.test(lines[0] ?? "")) return markupKind(head);
  if (lines.some((line) => /^(?:\[(?:playlist|reference)\]$|file\d+\s*=)/i.test(line))) return "PLS";
  if (lines.some((line) => /^#EXT(?:M3U|INF)/i.test(line))) return "M3U";
  if (/^(?:\{\s*["\\]|\{$|\[\s*[{"])/.test(first) || head.includes("\0")) return null;
  return isLabelled || /^[a-z]+:\/\//i.test(first) || hasAudioName(first) || hasPlaylistName(first) ? "M3U" : null;
}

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
