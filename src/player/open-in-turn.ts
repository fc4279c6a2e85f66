import { asFault } from "../common/fault.ts";
import { locateEntry } from "../sources/location.ts";
import { isTrack, type Opened, untilAborted } from "../sources/playlists/listing.ts";
import { type BufferedLocation, openLocation } from "../sources/scheme.ts";
import type { SourceContext, Track } from "../sources/track.ts";

/** Also the end of lists that name each other. */
const MAX_TRIES = 20;

/** The one track that a file, a list or a folder has for this turn: each next turn gives the next, round and round. */
export async function openInTurn(
  location: BufferedLocation,
  turn: number,
  context: SourceContext,
  signal: AbortSignal,
): Promise<Track> {
  let tries = 0;
  async function pick(opening: Promise<Opened>, place: number): Promise<Track> {
    const opened = await untilAborted(opening, signal);
    if (isTrack(opened)) return opened;
    const entries = [...opened.entries, ...((await opened.rest) ?? [])];
    for (let skipped = 0; ; skipped++) {
      const { target = "", title } = entries[(place + skipped) % entries.length] ?? {};
      try {
        if (++tries > MAX_TRIES) throw new Error(`nothing in ${location.shown} can be played`);
        const track = await pick(opened.open(target, signal), Math.floor(place / entries.length));
        return Object.assign(track, { listedTitle: track.listedTitle ?? title });
      } catch (error) {
        if (signal.aborted || tries >= MAX_TRIES || skipped === entries.length - 1) throw error;
        context.warn(asFault(error));
      }
    }
  }
  return pick(openLocation(location, context, signal, locateEntry), turn);
}
