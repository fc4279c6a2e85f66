import type { Track } from "../track.ts";
import { isTrack, type Opened, untilAborted } from "./listing.ts";
import { ancestry, type Item } from "./round.ts";

/** A station's name in an outer list also stands for the mirrors in its own list; an album's does not for its tracks. */
function titled(track: Track, item: Item): Track {
  const named = track.pace === "on-demand" ? item : ancestry(item).find(({ entry }) => entry.title !== undefined);
  const listedTitle = named?.entry.title;
  // The track's maker holds this very object, to call its `onTitle`.
  return listedTitle === undefined ? track : Object.assign(track, { listedTitle });
}

/** Tries each of an entry's addresses while `mayTry`, and rejects as the last one did. */
export async function openEntry(item: Item, signal: AbortSignal, mayTry: () => boolean): Promise<Opened> {
  const { target, alternates = [] } = item.entry;
  let attempt = item.listing.open(target, signal);
  for (const alternate of alternates) {
    attempt = attempt.catch((error: unknown) => {
      signal.throwIfAborted();
      if (!mayTry()) throw error;
      return item.listing.open(alternate, signal);
    });
  }
  const opened = await untilAborted(attempt, signal);
  return isTrack(opened) ? titled(opened, item) : opened;
}
