import { Fault } from "../common/fault.ts";
import { file } from "../sources/files/file-scheme.ts";
import { locateEntry, shownUrl } from "../sources/location.ts";
import { playlistKind } from "../sources/playlist-kind.ts";
import { readText, TextError } from "../text/encoding.ts";
import type { PlaylistEntry } from "../text/playlist/entry.ts";
import { isHls, parsePlaylist } from "../text/playlist/playlist.ts";
import { unwrap } from "../text/url-text.ts";

function describe({ target, alternates = [], title, line = 1 }: PlaylistEntry): string {
  const shown = [target, ...alternates].map((written) => {
    try {
      const location = locateEntry(written);
      return location.scheme === file ? file.parse(location).replaceAll("\\", "/") : shownUrl(unwrap(written));
    } catch (error) {
      throw error instanceof Fault ? new TextError(error.message, line) : error;
    }
  });
  return `${shown.join(" or ")}${title === undefined ? "" : `  "${title}"`}`.normalize("NFC");
}

function refuse(error: TextError): never {
  throw error;
}

/** Reads the list alone: whether its entries play is for `probe` to say. */
export function checkPlaylist(bytes: Uint8Array): string[] {
  const text = readText(bytes);
  const kind = playlistKind(text, true);
  if (kind === null) {
    const seems = /<(?:!doctype html|html)/i.test(text) ? "a web page" : "something else";
    throw new TextError(`this is ${seems}, not a playlist: save the list itself, as plain text`, 1);
  }
  const entries = [...parsePlaylist(text, kind, refuse)].map((entry, index) => `${index + 1}. ${describe(entry)}`);
  return [
    `${isHls(text) ? "HLS" : kind} playlist, ${entries.length} ${entries.length === 1 ? "entry" : "entries"}`,
    ...entries,
  ];
}
