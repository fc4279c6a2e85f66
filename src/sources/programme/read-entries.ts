import { ErrorCode, Fault } from "../../common/fault.ts";
import { forEachInSlices } from "../../common/slices.ts";
import type { PlaylistEntry } from "../../formats/playlist/entry.ts";
import { type PlaylistKind, parsePlaylist } from "../../formats/playlist/playlist.ts";
import { TextError } from "../../formats/text.ts";

export async function readEntries(text: string, kind: PlaylistKind, shown: string): Promise<PlaylistEntry[]> {
  const entries: PlaylistEntry[] = [];
  try {
    await forEachInSlices(parsePlaylist(text, kind), (entry) => entries.push(entry));
  } catch (error) {
    throw error instanceof TextError ? new Fault(ErrorCode.playlist, error.at(shown)) : error;
  }
  return entries;
}
