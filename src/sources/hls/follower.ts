import { sleep } from "../../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { SourceContext } from "../track.ts";
import type { Fetcher } from "./fetcher.ts";
import type { ListSource } from "./list-source.ts";
import { type Segment, segmentTitle } from "./playlist.ts";
import type { Schedule } from "./schedule.ts";
import type { SegmentQueue } from "./segment-queue.ts";

/** Before each retry in a row. The first is at once: most failures are one request's bad luck, or an expired token. */
const RETRY_DELAYS_MS = [0, 250, 500, 1_000, 2_000];
/** Each kind of remedy has been tried by then: the same request, a fresh link, and another variant. */
const TRIES_BEFORE_SKIP = 4;
/** More bad segments in a row than this is a broken stream. */
const MAX_SKIPS = 3;
/** By then what was in hand has been played. */
const GIVE_UP_PERIODS = 4;
const MIN_GIVE_UP_MS = 15_000;
/** How CDNs refuse a token that has run out. */
const EXPIRED_LINK = [400, 401, 403, 410];

export interface FollowerParts {
  readonly schedule: Schedule;
  readonly lists: ListSource;
  readonly fetcher: Fetcher;
  readonly queue: SegmentQueue;
  readonly context: SourceContext;
  readonly signal: AbortSignal;
  readonly host: string;
  resolveAgain(): Promise<FetchedList>;
}

/** The server is there, and it is this one thing that it cannot give. */
const isRefusal = ({ code }: Fault): boolean => code >= 400 || code === ErrorCode.invalidResponse;

/** Keeps the queue filled from a stream's lists, and gets round what failures it can while the queue plays. */
export class Follower {
  private failures = 0;
  private failingSinceMs = 0;
  private hasStarted = false;
  private needsFreshLink = false;
  /** When the list last grew, as of the latest attempt to get round its standing still. */
  private overdueSinceMs: number | null = null;
  /** Since when every segment has been a gap or has had no bytes. */
  private emptySinceMs: number | null = null;
  private title = "";
  private stopIdling: (() => void) | null = null;

  constructor(private readonly parts: FollowerParts) {}

  /** Resolves at the end of the list, and rejects on giving up. */
  async run(): Promise<void> {
    const { schedule, signal } = this.parts;
    while (!signal.aborted && (schedule.next || !schedule.hasEnded)) {
      const fault = await this.step().catch(asFault);
      if (fault && !signal.aborted) await this.recover(fault);
      else this.checkGrowth();
    }
  }

  wake(): void {
    this.stopIdling?.();
  }

  private get giveUpMs(): number {
    return Math.max(MIN_GIVE_UP_MS, GIVE_UP_PERIODS * this.parts.schedule.periodMs);
  }

  private async step(): Promise<undefined> {
    const { schedule, queue, context } = this.parts;
    const untilReloadMs = schedule.hasEnded ? Infinity : schedule.reloadAtMs - context.clock.nowMs();
    // What is listed comes first, so that a list that fails does not hold up segments that would not.
    const segment = queue.isFull ? undefined : schedule.next;
    if (this.needsFreshLink) await this.load(true);
    else if (segment && (untilReloadMs > -schedule.periodMs || this.failures % 2 === 1)) await this.fetch(segment);
    else if (untilReloadMs <= 0) await this.load(false);
    else await this.idle(untilReloadMs);
  }

  private async load(fromTheTop: boolean): Promise<void> {
    const { schedule, lists, fetcher, context, host, resolveAgain } = this.parts;
    const askedAtMs = context.clock.nowMs();
    this.needsFreshLink = false;
    const list = await (fromTheTop ? lists.choose(await resolveAgain()) : lists.reload());
    const isContinuous = schedule.adopt(list, askedAtMs);
    if (fromTheTop || !isContinuous) fetcher.forget();
    if (!isContinuous)
      context.warn(new Fault(ErrorCode.playlist, `the HLS list of ${host} jumped, and was joined afresh`));
    if (!schedule.next || this.parts.queue.isFull) this.failures = 0;
  }

  private async fetch(segment: Segment): Promise<void> {
    try {
      this.deliver(segment, segment.isGap ? [] : await this.parts.fetcher.segment(segment));
    } catch (thrown) {
      const fault = asFault(thrown);
      if (!isRefusal(fault) || this.failures + 1 < TRIES_BEFORE_SKIP || !(await this.skip())) throw fault;
      this.parts.context.warn(new Fault(fault.code, `skipped an HLS segment: ${fault.message}`));
    }
  }

  /** Only for a later segment that does come: while all fail alike, skipping would lose audio and gain nothing. */
  private async skip(): Promise<boolean> {
    const { schedule, fetcher } = this.parts;
    const later = schedule.later(MAX_SKIPS);
    for (const segment of later.filter(({ isGap }) => !isGap)) {
      const pieces = await fetcher.segment(segment).catch(() => null);
      if (!pieces) continue;
      while (schedule.next !== segment) schedule.advance();
      this.deliver(segment, pieces);
      return true;
    }
    const isTheVeryEnd = later.length === 0 && schedule.hasEnded && this.hasStarted;
    if (isTheVeryEnd) schedule.advance();
    return isTheVeryEnd;
  }

  private deliver(segment: Segment, pieces: readonly Uint8Array[]): void {
    const { schedule, queue } = this.parts;
    const title = segmentTitle(segment.note);
    if (title !== this.title) queue.push(title);
    this.title = title;
    for (const piece of pieces) queue.push(piece);
    const isEmpty = !pieces.at(-1)?.length;
    this.emptySinceMs = isEmpty ? (this.emptySinceMs ?? this.parts.context.clock.nowMs()) : null;
    this.hasStarted ||= pieces.length > 0;
    this.failures = 0;
    schedule.advance();
  }

  private async recover(fault: Fault): Promise<void> {
    const { context, lists, signal } = this.parts;
    const nowMs = context.clock.nowMs();
    if (this.failures++ === 0) this.failingSinceMs = nowMs;
    const isFinal = fault.code === ErrorCode.format || (!this.hasStarted && this.failures > TRIES_BEFORE_SKIP);
    if (isFinal || nowMs - this.failingSinceMs > this.giveUpMs) throw fault;
    // Every other try, so that a top list that is down cannot keep the old links from being tried.
    const isExpired = EXPIRED_LINK.includes(fault.code);
    this.needsFreshLink = this.failures % 2 === (isExpired ? 1 : 0);
    if (this.needsFreshLink && this.failures > 1 && (isRefusal(fault) || this.failures > 2)) lists.demote();
    const delayMs = RETRY_DELAYS_MS[Math.min(this.failures, RETRY_DELAYS_MS.length) - 1] ?? 0;
    if (delayMs > 0 && this.hasStarted) await sleep(context.clock, delayMs, signal);
  }

  private checkGrowth(): void {
    const { schedule, context, lists, host } = this.parts;
    const nowMs = context.clock.nowMs();
    if (nowMs - (this.emptySinceMs ?? nowMs) > this.giveUpMs && !schedule.isOverdue(nowMs))
      throw new Fault(ErrorCode.timedOut, `the HLS list of ${host} names only gaps and empty segments`);
    if (!schedule.isOverdue(nowMs)) return;
    if (nowMs - schedule.grewAtMs > this.giveUpMs) throw staleFault(host);
    if (this.overdueSinceMs === schedule.grewAtMs) return;
    this.overdueSinceMs = schedule.grewAtMs;
    this.needsFreshLink = true;
    lists.demote();
  }

  private idle(limitMs: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = Number.isFinite(limitMs) ? this.parts.context.clock.after(limitMs, resolve) : null;
      this.stopIdling = (): void => {
        cancel?.();
        resolve();
      };
    });
  }
}

export function staleFault(host: string): Fault {
  return new Fault(
    ErrorCode.timedOut,
    `the HLS list of ${host} has stopped growing: the station's encoder may be down`,
  );
}
