import type { Track } from "../track.ts";
import { isTrack, type Opened, untilAborted } from "./listing.ts";
import { ancestry, type Slot } from "./round.ts";

/** A station's name in an outer list also stands for the mirrors in its own list; an album's does not for its tracks. */
function titled(track: Track, slot: Slot): Track {
  const named = track.pace === "on-demand" ? slot : ancestry(slot).find(({ entry }) => entry.title !== undefined);
  const listedTitle = named?.entry.title;
  // The track's maker holds this very object, to call its `onTitle`.
  return listedTitle === undefined ? track : Object.assign(track, { listedTitle });
}

/** Tries each of an entry's addresses, and rejects as the last one did. */
export async function openEntry(slot: Slot, signal: AbortSignal): Promise<Opened> {
  const { target, alternates = [] } = slot.entry;
  let attempt = slot.listing.open(target, signal);
  for (const alternate of alternates) {
    attempt = attempt.catch(() => {
      signal.throwIfAborted();
      return slot.listing.open(alternate, signal);
    });
  }
  const opened = await untilAborted(attempt, signal);
  return isTrack(opened) ? titled(opened, slot) : opened;
}
