import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { redactUrl } from "../../common/redact.ts";
import { HttpSession } from "../../net/http/session.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { SourceContext, Track } from "../track.ts";
import { Fetcher } from "./fetcher.ts";
import { Follower, staleFault } from "./follower.ts";
import { ListSource } from "./list-source.ts";
import type { Segment } from "./playlist.ts";
import { Schedule } from "./schedule.ts";
import { SegmentQueue } from "./segment-queue.ts";

/** More live HLS streams than a box has sources. */
const MAX_REMEMBERED_STREAMS = 32;

/** Where live streams broke off. A dead encoder leaves its list behind, which would otherwise play round and round. */
const brokenOffAt = new RecentMap<string, Segment>(MAX_REMEMBERED_STREAMS);

async function start(
  first: FetchedList,
  context: SourceContext,
  stop: AbortController,
  resolveAgain: (signal: AbortSignal) => Promise<FetchedList>,
): Promise<Track> {
  const { signal } = stop;
  const { host, pathname } = first.url;
  const fetcher = new Fetcher(new HttpSession(first.cookies), context, signal);
  signal.addEventListener("abort", () => fetcher.session.close());
  const lists = new ListSource(fetcher);
  const schedule = new Schedule(await lists.choose(first), context.clock.nowMs());
  signal.throwIfAborted();
  const played = brokenOffAt.get(host + pathname);
  if (played && !schedule.skipThrough(played)) throw staleFault(host);
  if (schedule.hasEnded && !schedule.next) throw new Fault(ErrorCode.playlist, `the HLS list of ${host} is empty`);
  const isLive = !schedule.hasEnded;

  async function freshList(): Promise<FetchedList> {
    const list = await resolveAgain(signal);
    signal.throwIfAborted();
    fetcher.session.close();
    fetcher.session = new HttpSession(list.cookies);
    return list;
  }

  function ended(fault: Fault | null): void {
    const hasBrokenOff = !signal.aborted || schedule.isOverdue(context.clock.nowMs());
    if (isLive && hasBrokenOff && schedule.last) brokenOffAt.set(host + pathname, schedule.last);
    fetcher.session.close();
    queue.end(fault);
  }

  const queue = new SegmentQueue({
    onTitle: (title) => track.onTitle?.(title),
    onRoom: () => follower.wake(),
    onClose: () => stop.abort(),
  });
  const follower = new Follower({ schedule, lists, fetcher, queue, context, signal, host, resolveAgain: freshList });
  const track: Track = {
    reader: queue,
    pace: isLive ? "segmented" : "on-demand",
    isLocal: false,
    location: redactUrl(first.url.href),
    backlog: isLive
      ? () => ({ bytes: queue.bytes, listedMs: schedule.listedMs, segmentMs: schedule.segmentMs, full: false })
      : undefined,
  };
  signal.addEventListener("abort", () => {
    queue.end(null);
    follower.wake();
  });
  follower.run().then(
    () => ended(null),
    (thrown) => ended(asFault(thrown)),
  );
  await queue.ready();
  signal.throwIfAborted();
  return track;
}

/**
 * Plays an HLS master or media list, and resolves once the first segment is in hand. The signal cancels the opening only.
 * `resolveAgain` fetches the list afresh from the configured URL, for when the links in it have expired.
 */
export async function openHls(
  first: FetchedList,
  context: SourceContext,
  signal: AbortSignal,
  resolveAgain: (signal: AbortSignal) => Promise<FetchedList>,
): Promise<Track> {
  signal.throwIfAborted();
  const stop = new AbortController();
  const cancel = (): void => stop.abort(signal.reason);
  signal.addEventListener("abort", cancel);
  try {
    return await start(first, context, stop, resolveAgain);
  } catch (thrown) {
    stop.abort();
    throw thrown;
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}
