import { sleep } from "../../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import type { SourceContext } from "../track.ts";
import type { Fetcher } from "./fetcher.ts";
import type { HlsList, ListSource } from "./list-source.ts";
import type { Segment } from "./playlist.ts";
import type { Schedule } from "./schedule.ts";
import type { SegmentQueue } from "./segment-queue.ts";
import { segmentTitle } from "./segment-title.ts";

/** Before each retry in a row. The first is at once: most failures are one request's bad luck, or an expired token. */
const RETRY_DELAYS_MS = [0, 250, 500, 1_000, 2_000];
/** Each kind of remedy has been tried by then: the same request, a fresh link, and another variant. */
const TRIES_BEFORE_SKIP = 4;
/** More bad segments in a row than this is a broken stream. */
const MAX_SKIPS = 3;
/** RFC 8216, 6.2.1 gives a server one and a half periods to add a segment. */
const OVERDUE_PERIODS = 2;
/** By then what was in hand has been played. */
const GIVE_UP_PERIODS = 4;
const MIN_GIVE_UP_MS = 15_000;
const EXPIRED_LINK = [400, 401, 403, 410];

export interface FollowerParts {
  readonly schedule: Schedule;
  readonly lists: ListSource;
  readonly fetcher: Fetcher;
  readonly queue: SegmentQueue;
  readonly context: SourceContext;
  readonly signal: AbortSignal;
  readonly host: string;
  resolveAgain(): Promise<HlsList>;
}

/** The server is there, and it is this one thing that it cannot give. */
const isRefusal = ({ code }: Fault): boolean => code >= 400 || code === ErrorCode.invalidResponse;

/** Keeps the queue filled from a stream's lists, and gets round what failures it can while the queue plays. */
export class Follower {
  private failures = 0;
  private failingSinceMs = 0;
  private skips = 0;
  private hasStarted = false;
  private needsFreshLink = false;
  /** When the list last grew, as of the latest attempt to get round its standing still. */
  private overdueSinceMs: number | null = null;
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
    const { schedule, fetcher, queue } = this.parts;
    if (!segment.isGap) {
      const pieces = await fetcher.segment(segment).catch((thrown) => this.skipOrThrow(asFault(thrown)));
      const title = segmentTitle(segment.note);
      if (title !== this.title) queue.push(title);
      this.title = title;
      for (const piece of pieces) queue.push(piece);
      if (pieces.length > 0) [this.hasStarted, this.skips] = [true, 0];
      this.failures = 0;
    }
    schedule.advance();
  }

  private skipOrThrow(fault: Fault): Uint8Array[] {
    const { schedule, context } = this.parts;
    const isHopeless = isRefusal(fault) && this.failures >= TRIES_BEFORE_SKIP - 1;
    const hasAlternative = schedule.hasLaterSegment || (schedule.hasEnded && this.hasStarted);
    // A link that has expired fails for every segment alike, and skipping would only lose audio.
    if (!isHopeless || !hasAlternative || this.skips >= MAX_SKIPS || EXPIRED_LINK.includes(fault.code)) throw fault;
    this.skips++;
    context.warn(new Fault(fault.code, `skipped an HLS segment: ${fault.message}`));
    return [];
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
    if (schedule.hasEnded || schedule.next) return;
    const stillMs = context.clock.nowMs() - schedule.grewAtMs;
    if (stillMs > this.giveUpMs) throw staleFault(host);
    if (stillMs < OVERDUE_PERIODS * schedule.periodMs || this.overdueSinceMs === schedule.grewAtMs) return;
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
