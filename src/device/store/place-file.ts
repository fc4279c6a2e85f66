import type { Clock } from "../../common/clock.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { PlaceStore } from "../../player/place-keeper.ts";
import type { Bookmark } from "../../sources/programme-context.ts";
import type { StateFiles } from "../device.ts";

const PLACES_FILE = "places.json";
/** Spares the SD card: a power cut costs a stick that has played all day two or three tracks of its place. */
const WRITE_PERIOD_MS = 600_000;
const WRITES = { burst: 6, perSecond: 1000 / WRITE_PERIOD_MS };
/** The most recently played. */
const MAX_LISTS = 32;

function isBookmark(value: unknown): value is Bookmark {
  return Array.isArray(value) && value.every((mark) => typeof mark?.[0] === "string" && Number.isInteger(mark[1]));
}

/** The places in local lists, in the state folder. Nothing is read before a list plays, and a damaged file is none. */
export class PlaceFile implements PlaceStore {
  private places: Promise<Map<string, Bookmark>> | null = null;
  private readonly taken = new Set<string>();
  private readonly writes: TokenBucket;
  private stored = "";
  private cancelWrite: (() => void) | null = null;

  constructor(
    private readonly files: StateFiles,
    private readonly clock: Clock,
  ) {
    this.writes = new TokenBucket(clock, WRITES);
  }

  async take(url: string): Promise<Bookmark | undefined> {
    if (this.taken.has(url)) return undefined;
    this.taken.add(url);
    return (await this.load()).get(url);
  }

  keep(url: string, bookmark: Bookmark | null): void {
    void this.load().then((places) => {
      if (Bun.deepEquals(places.get(url) ?? null, bookmark)) return;
      places.delete(url);
      if (bookmark) places.set(url, bookmark);
      for (const old of [...places.keys()].slice(0, -MAX_LISTS)) places.delete(old);
      this.writeSoon();
    });
  }

  /** Never rejects: a disk that cannot be written is reported by the settings, and costs only the place. */
  async flush(): Promise<void> {
    const places = await this.places;
    this.cancelWrite?.();
    this.cancelWrite = null;
    const text = places && JSON.stringify([...places]);
    if (!text || text === this.stored) return;
    this.stored = text;
    await this.files.write(PLACES_FILE, text).catch(() => {});
  }

  private writeSoon(): void {
    if (this.writes.take()) void this.flush();
    else {
      this.cancelWrite ??= this.clock.after(WRITE_PERIOD_MS, () => {
        this.cancelWrite = null;
        this.writeSoon();
      });
    }
  }

  private load(): Promise<Map<string, Bookmark>> {
    this.places ??= this.read().then((entries) => {
      this.stored = JSON.stringify(entries);
      return new Map(entries);
    });
    return this.places;
  }

  private async read(): Promise<[string, Bookmark][]> {
    try {
      const entries: [string, unknown][] = JSON.parse(
        Buffer.from((await this.files.read(PLACES_FILE)) ?? []).toString(),
      );
      return entries.filter((entry): entry is [string, Bookmark] => isBookmark(entry[1]));
    } catch {
      return [];
    }
  }
}
