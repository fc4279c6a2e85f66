import { ErrorCode, Fault } from "../../common/fault.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { Fetcher } from "../segments/fetcher.ts";
import { openSegments, type ResolveAgain } from "../segments/open-segments.ts";
import type { MediaList, Presentation, Variant } from "../segments/presentation.ts";
import type { SourceContext, Track } from "../track.ts";
import { type Definitions, parsePlaylist } from "./playlist.ts";
import { rankVariants } from "./variants.ts";

/** The standard allows one master list, but advert services wrap the station's in their own. */
const MAX_MASTER_DEPTH = 3;
const ONLY_VARIANT: Variant = { id: "", bitsPerSecond: 0 };

/** Where a list is, and what the master lists above it have said. */
interface Place {
  readonly url: URL;
  readonly definitions: Definitions;
  /** RFC 8216, 4.3.5: where both lists say, the master counts. */
  readonly startOffsetMs?: number | undefined;
}

/** Finds the media lists behind a master list, and loads them again. */
class HlsLists implements Presentation {
  private master: Place | null = null;
  /** By variant: where its media list turned out to be. */
  private readonly found = new Map<string, Place>();
  /** The configured URL's own segments, until they have been asked for. */
  private unread: MediaList | null = null;

  constructor(private readonly fetcher: Fetcher) {}

  async read({ url, text }: FetchedList): Promise<readonly Variant[]> {
    const list = parsePlaylist(text, url);
    this.found.clear();
    this.unread = list.kind === "media" ? list : null;
    this.master =
      list.kind === "media"
        ? { url, definitions: {} }
        : { url, definitions: list.definitions, startOffsetMs: list.startOffsetMs };
    if (list.kind === "master") return rankVariants(list);
    this.found.set(ONLY_VARIANT.id, this.master);
    return [ONLY_VARIANT];
  }

  async list({ id }: Variant): Promise<MediaList> {
    const { unread } = this;
    this.unread = null;
    if (unread) return unread;
    const known = this.found.get(id);
    let place = known ?? (this.master as Place);
    let uri = known ? known.url.href : id;
    for (let depth = 0; depth < MAX_MASTER_DEPTH; depth++) {
      const { url, text } = await this.fetcher.list(uri, place.url);
      const list = parsePlaylist(text, url, place.definitions);
      const startOffsetMs = place.startOffsetMs ?? list.startOffsetMs;
      if (list.kind === "media") {
        this.found.set(id, { ...place, url });
        return { ...list, startOffsetMs };
      }
      // Only the outermost list's variants are all tried, or a circle would multiply them.
      const [best] = rankVariants(list);
      if (!best) throw new Fault(ErrorCode.playlist, `the HLS list of ${url.host} names no stream`);
      place = { url, definitions: list.definitions, startOffsetMs };
      uri = best.id;
    }
    throw new Fault(ErrorCode.playlist, `the HLS lists of ${place.url.host} lead in a circle`);
  }
}

/** Plays an HLS master or media list. */
export function openHls(
  first: FetchedList,
  context: SourceContext,
  signal: AbortSignal,
  resolveAgain: ResolveAgain,
): Promise<Track> {
  const protocol = { segment: "an HLS segment", list: "the HLS list" };
  return openSegments({ first, protocol, resolveAgain, present: (fetcher) => new HlsLists(fetcher) }, context, signal);
}
