import { ErrorCode, Fault } from "../../common/fault.ts";
import { forEachInSlices } from "../../common/slices.ts";
import { TextError } from "../../text/encoding.ts";
import type { PlaylistEntry } from "../../text/playlist/entry.ts";
import { type PlaylistKind, parsePlaylist } from "../../text/playlist/playlist.ts";
import type { SourceContext } from "../track.ts";

/** Lines that mean nothing cost one warning, and the rest of the list plays. */
export async function readEntries(
  text: string,
  kind: PlaylistKind,
  shown: string,
  context: SourceContext,
): Promise<PlaylistEntry[]> {
  const entries: PlaylistEntry[] = [];
  let firstBad: TextError | undefined;
  const note = (error: TextError): void => {
    firstBad ??= error;
  };
  try {
    await forEachInSlices(parsePlaylist(text, kind, note), (entry) => entries.push(entry));
  } catch (error) {
    throw error instanceof TextError ? new Fault(ErrorCode.playlist, (firstBad ?? error).at(shown)) : error;
  }
  if (firstBad !== undefined) context.warn(new Fault(ErrorCode.playlist, firstBad.at(shown)));
  return entries;
}
