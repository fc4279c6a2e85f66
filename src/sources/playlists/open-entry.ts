import type { Clock } from "../../common/clock.ts";
import { Fault } from "../../common/fault.ts";
import { RecentMap } from "../../common/recent-map.ts";
import type { Track } from "../track.ts";
import { isTrack, type Opened, untilAborted } from "./listing.ts";
import { ancestry, type Item } from "./round.ts";

/** More than any list of mirrors. */
const MAX_PAUSES = 64;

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

/** The entries whose servers have sent `Retry-After`. They are left alone while the others are tried. */
export class Pauses {
  private readonly asked = new RecentMap<string, { readonly fault: Fault; readonly untilMs: number }>(MAX_PAUSES);

  constructor(private readonly clock: Clock) {}

  async unlessPaused(target: string, open: () => Promise<Opened>): Promise<Opened> {
    // The query may hold a token that is new at each reading of the list.
    const key = target.split("?", 1)[0] ?? "";
    const pause = this.asked.get(key);
    const leftMs = (pause?.untilMs ?? -Infinity) - this.clock.nowMs();
    if (pause && leftMs > 0) throw new Fault(pause.fault.code, pause.fault.message, leftMs);
    return open().catch((fault: unknown) => {
      if (fault instanceof Fault && fault.retryAfterMs > 0)
        this.asked.set(key, { fault, untilMs: this.clock.nowMs() + fault.retryAfterMs });
      throw fault;
    });
  }
}
