import type { Representation } from "mpd-parser";
import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { PlaylistEntry } from "../../text/playlist/entry.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { Fetcher } from "../segments/fetcher.ts";
import { openSegments, type ResolveAgain } from "../segments/open-segments.ts";
import type { MediaList, Presentation, Segment, Variant } from "../segments/presentation.ts";
import type { SourceContext, Track } from "../track.ts";
import { isListed, isSingleFile, segmentsOf } from "./addressing.ts";
import { type Manifest, type Period, parseManifest } from "./manifest.ts";
import { ServerClock } from "./server-clock.ts";

/** Two days of 2 s segments. */
const MAX_SEGMENTS = 100_000;
/** Further behind the live edge than this, a stream is joined afresh. */
const LIVE_SEGMENTS = 120;
/** Clocks differ, and a packager takes a moment. */
const EDGE_MARGIN_MS = 1_000;
/** A packager that is later than this is taken to be down. */
const LONGEST_MARGIN_MS = 64_000;
/** A stream starts this many segments behind its edge in any case. */
const EDGE_SEGMENTS = 3;
const USUAL_SEGMENT_MS = 6_000;

/** Periods name their representations as they like, so a variant is a rank by bitrate and then by server. */
function representationFor({ id, bitsPerSecond }: Variant, { representations }: Period): Representation {
  const bandwidthOf = (one: Representation | undefined): number => one?.attributes.bandwidth ?? 0;
  const nearest = representations.toSorted(
    (a, b) => Math.abs(bandwidthOf(a) - bitsPerSecond) - Math.abs(bandwidthOf(b) - bitsPerSecond),
  );
  const alike = nearest.filter((one) => bandwidthOf(one) === bandwidthOf(nearest[0]));
  return alike[Number(id) % alike.length] as Representation;
}

/** Turns a manifest, and the time, into lists of segments. */
class DashLists implements Presentation {
  private readonly serverClock: ServerClock;
  private fetchedAtMs = 0;
  private isFresh = false;
  private marginMs = EDGE_MARGIN_MS;
  /** Kept when a live manifest turns static and drops it, so that the times go on. */
  private originMs = 0;

  constructor(
    private source: FetchedList,
    private manifest: Manifest,
    private readonly fetcher: Fetcher,
    private readonly clock: Clock,
  ) {
    this.serverClock = new ServerClock(clock, fetcher);
  }

  async read(top: FetchedList): Promise<readonly Variant[]> {
    await this.take(top);
    this.isFresh = true;
    const { periods, isDynamic } = this.manifest;
    const rates = (periods.at(isDynamic ? -1 : 0)?.representations ?? []).map(
      ({ attributes }) => attributes.bandwidth || 0,
    );
    return rates.map((bitsPerSecond, index) => ({ id: String(index - rates.indexOf(bitsPerSecond)), bitsPerSecond }));
  }

  async list(variant: Variant): Promise<MediaList> {
    const { url } = this.source;
    if (!this.isFresh && this.isOutdated(variant))
      await this.take(await this.fetcher.list(this.manifest.location ?? url.href, url));
    this.isFresh = false;
    try {
      return this.manifest.isDynamic ? this.liveList(variant) : this.wholeList(variant);
    } catch (error) {
      throw new Fault(
        ErrorCode.playlist,
        `the DASH manifest of ${url.host} ${error instanceof RangeError ? error.message : "is malformed"}`,
      );
    }
  }

  retreat(): void {
    this.marginMs = Math.min(LONGEST_MARGIN_MS, 2 * this.marginMs);
  }

  private latest(variant: Variant): Representation {
    return representationFor(variant, this.manifest.periods.at(-1) as Period);
  }

  private isOutdated(variant: Variant): boolean {
    if (!this.manifest.isDynamic) return false;
    const latest = this.latest(variant);
    const lifeMs = 1000 * (latest.attributes.minimumUpdatePeriod ?? Infinity);
    return isListed(latest) || this.serverClock.isDue || this.clock.nowMs() - this.fetchedAtMs >= lifeMs;
  }

  private async take(fetched: FetchedList): Promise<void> {
    if (fetched.text !== this.source.text || fetched.url.href !== this.source.url.href)
      this.manifest = parseManifest(fetched);
    this.source = fetched;
    this.fetchedAtMs = this.clock.nowMs();
    if (!this.manifest.isDynamic) return;
    this.originMs = 1000 * (this.manifest.periods[0]?.representations[0]?.attributes.availabilityStartTime || 0);
    if (this.serverClock.isDue) await this.serverClock.set(this.manifest, fetched);
  }

  /** Those that end between two times of the presentation. */
  private segments(variant: Variant, fromMs: number, toMs: number, trustsTimeline: boolean, most: number): Segment[] {
    let segments: Segment[] = [];
    for (const period of this.manifest.periods.toReversed()) {
      const window = {
        fromMs: fromMs - period.startMs,
        toMs: toMs - period.startMs,
        trustsTimeline,
        maxSegments: most - segments.length,
      };
      if (window.maxSegments > 0)
        segments = segmentsOf(
          representationFor(variant, period),
          period,
          window,
          this.source.url,
          this.originMs,
        ).concat(segments);
    }
    return segments;
  }

  private wholeList(variant: Variant): MediaList {
    const segments = this.segments(variant, 0, Infinity, true, MAX_SEGMENTS + 1);
    if (segments.length > MAX_SEGMENTS) throw new RangeError(`has over ${MAX_SEGMENTS} segments`);
    return mediaList(segments, true);
  }

  private liveList(variant: Variant): MediaList {
    const latest = this.latest(variant);
    const { timeShiftBufferDepth = Infinity, suggestedPresentationDelay = 0, minimumUpdatePeriod } = latest.attributes;
    const nowMs = this.serverClock.nowMs() - this.originMs;
    const within = (marginMs: number, trustsTimeline: boolean): Segment[] =>
      this.segments(
        variant,
        isListed(latest) ? 0 : nowMs - marginMs - 1000 * timeShiftBufferDepth,
        nowMs - marginMs,
        trustsTimeline,
        LIVE_SEGMENTS,
      );
    if (isListed(latest)) {
      // Some timelines run ahead of what exists. Where the clock would leave too little, it is the clock that is wrong.
      const due = within(-EDGE_MARGIN_MS, false);
      return mediaList(due.length >= EDGE_SEGMENTS ? due : within(0, true), false);
    }
    const { targetMs } = mediaList(within(0, true).slice(-2), false);
    const advisedMs = Math.min(LONGEST_MARGIN_MS, 1000 * suggestedPresentationDelay - EDGE_SEGMENTS * targetMs);
    const marginMs = Math.max(this.marginMs, advisedMs);
    const { startMs, durationMs } = this.manifest.periods.at(-1) as Period;
    return mediaList(
      within(marginMs, true),
      minimumUpdatePeriod === undefined && nowMs - marginMs >= startMs + durationMs,
    );
  }
}

function mediaList(segments: readonly Segment[], hasEnded: boolean): MediaList {
  const targetMs = segments.reduce((mostMs, { durationMs }) => Math.max(mostMs, durationMs), 0) || USUAL_SEGMENT_MS;
  return { kind: "media", segments, targetMs, hasEnded, startOffsetMs: undefined, isTimeline: true };
}

/** Plays a manifest's audio. Where each period is one file, it returns those, to be played as any list's entries are. */
export async function openDash(
  first: FetchedList,
  context: SourceContext,
  signal: AbortSignal,
  resolveAgain: ResolveAgain,
): Promise<Track | PlaylistEntry[]> {
  const manifest = parseManifest(first);
  if (manifest.periods.every(({ representations }) => representations.every(isSingleFile))) {
    return manifest.periods.map(({ representations }) => {
      const [target = "", ...alternates] = representations.map(({ attributes }) => attributes.baseUrl);
      return { target, alternates };
    });
  }
  const protocol = { segment: "a DASH segment", list: "the DASH manifest" };
  const present = (fetcher: Fetcher): Presentation => new DashLists(first, manifest, fetcher, context.clock);
  return openSegments({ first, protocol, resolveAgain, present }, context, signal);
}
