import { Fault } from "../common/fault.ts";
import { file } from "../sources/files/file-scheme.ts";
import { locateEntry, shownUrl } from "../sources/location.ts";
import { playlistKind } from "../sources/playlist-kind.ts";
import { entriesOf } from "../sources/playlists/read-entries.ts";
import { readText, TextError } from "../text/encoding.ts";
import { EmptyEntry, type PlaylistEntry } from "../text/playlist/entry.ts";
import { isHls, type PlaylistKind } from "../text/playlist/playlist.ts";
import { percentDecode, unwrap } from "../text/url-text.ts";

function describeTarget(written: string, { isUri }: PlaylistEntry): string {
  const location = locateEntry(written);
  if (location.scheme !== file) return shownUrl(unwrap(written));
  const path = file.parse(location);
  return (isUri && path === location.text ? percentDecode(path) : path).replaceAll("\\", "/");
}

/** An entry that can never play is a warning as long as another can. */
function describeEntries(text: string, kind: PlaylistKind): { entries: string[]; warnings: TextError[] } {
  const entries: string[] = [];
  const warnings: TextError[] = [];
  const unplayable: TextError[] = [];
  let isAnyPlayable = false;
  const onBadLine = (error: TextError): void => {
    if (!(error instanceof EmptyEntry)) throw error;
    unplayable.push(error);
  };
  const describe = (entry: PlaylistEntry, written: string): string => {
    try {
      const shown = describeTarget(written, entry);
      isAnyPlayable = true;
      return shown;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      unplayable.push(new TextError(error.message, entry.line ?? 1));
      return "(skipped)";
    }
  };
  try {
    for (const entry of entriesOf(text, kind, onBadLine, (doubt) => warnings.push(doubt))) {
      const { target, alternates = [], title, headers = [] } = entry;
      const parts = [[target, ...alternates].map((written) => describe(entry, written)).join(" or ")];
      if (title !== undefined) parts.push(`"${title}"`);
      if (headers.length > 0) parts.push(`with ${headers.map(([name]) => name).join(", ")}`);
      entries.push(`${entries.length + 1}. ${parts.join("  ")}`.normalize("NFC"));
    }
  } catch (error) {
    throw entries.length === 0 ? (unplayable[0] ?? error) : error;
  }
  if (!isAnyPlayable) throw unplayable[0];
  return { entries, warnings: [...warnings, ...unplayable].sort((a, b) => a.line - b.line) };
}

/** Reads the list alone: whether its entries play is for `probe` to say. */
export function checkPlaylist(bytes: Uint8Array): string[] {
  const text = readText(bytes);
  const kind = playlistKind(text, true);
  if (kind === null) {
    const seems = /<(?:!doctype html|html)/i.test(text) ? "a web page" : "something else";
    throw new TextError(`this is ${seems}, not a playlist: save the list itself, as plain text`, 1);
  }
  const { entries, warnings } = describeEntries(text, kind);
  return [
    `${isHls(text) ? "HLS" : kind} playlist, ${entries.length} ${entries.length === 1 ? "entry" : "entries"}`,
    ...entries,
    ...warnings.map(({ line, message }) => `warning: line ${line}: ${message}`),
  ];
}
