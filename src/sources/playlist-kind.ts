import { hasAudioName } from "../media/formats.ts";
import { allCuts } from "../text/comments.ts";
import { isCommentLine } from "../text/playlist/m3u.ts";
import type { PlaylistKind } from "../text/playlist/playlist.ts";

const PLAYLIST_NAME = /\.(?:m3u8?|pls|asx|wax|wpl|xspf)(?:\.txt)?$/i;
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
  const first = lines.find((line) => line !== "" && !isCommentLine(line)) ?? "";
  const isName = (name: string): boolean => hasAudioName(name) || hasPlaylistName(name);
  if (/^<(?!https?:)/i.test(lines[0] ?? "")) return markupKind(head);
  if (lines.some((line) => /^(?:\[(?:playlist|reference)\]$|file\d+\s*=)/i.test(line))) return "PLS";
  if (lines.some((line) => /^#EXT(?:M3U|INF|VLCOPT)/i.test(line))) return "M3U";
  if (/^(?:\{\s*["\\]|\{$|\[\s*[{"])/.test(first) || head.includes("\0")) return null;
  return isLabelled || /^[a-z]+:\/\//i.test(first) || isName(first) || allCuts(first).some(({ value }) => isName(value))
    ? "M3U"
    : null;
}

/** Notepad adds `.txt` to whatever name it is given. */
export function hasPlaylistName(path: string): boolean {
  return PLAYLIST_NAME.test(path);
}
