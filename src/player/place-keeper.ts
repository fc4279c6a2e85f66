import { RecentMap } from "../common/recent-map.ts";
import type { Bookmark, Bookmarks } from "../sources/programme-context.ts";

/** More tracks than a buffer holds. */
const MAX_OFFERS = 64;

/** Where the places in lists are kept over a restart, by the source's URL. */
export interface PlaceStore {
  /** The place before the restart. It is given only once. Never rejects. */
  take(url: string): Promise<Bookmark | undefined>;
  keep(url: string, bookmark: Bookmark | null): void;
  /** Stores what has waited for its turn. Never rejects. */
  flush(): Promise<void>;
}

/** One source's place. Tracks are opened well ahead, so a place is kept only once its track is heard. */
export class PlaceKeeper implements Bookmarks {
  private offers: RecentMap<string, Bookmark | null> | null = null;
  private kept: Bookmark | null | undefined;

  constructor(
    private readonly url: string,
    private readonly store: PlaceStore,
  ) {}

  get isInUse(): boolean {
    return this.offers !== null;
  }

  take(): Promise<Bookmark | undefined> {
    return this.store.take(this.url);
  }

  offer(location: string, bookmark: Bookmark | null): void {
    this.offers ??= new RecentMap(MAX_OFFERS);
    this.offers.set(location, bookmark);
  }

  noteHeard(location: string): void {
    const bookmark = this.offers?.get(location);
    if (bookmark === undefined || bookmark === this.kept) return;
    this.kept = bookmark;
    this.store.keep(this.url, bookmark);
  }
}
