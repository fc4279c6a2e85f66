import type { Clock } from "../../common/clock.ts";
import { icyText } from "../http/icy.ts";
import type { Fetched } from "./fetcher.ts";
import type { SegmentQueue } from "./segment-queue.ts";

/** Radio networks write `title="…",artist="…"` after `#EXTINF`. Other text there is an encoder's filler, as "no desc". */
export function segmentTitle(note: string): string {
  const field = (name: string): string =>
    new RegExp(`(?:^|,)${name}="(.*?)"(?:,\\w+=|$)`).exec(note)?.[1]?.trim() ?? "";
  if (!note.includes("title=")) return "";
  return icyText(Buffer.from([field("artist"), field("title")].filter(Boolean).join(" - ")), "utf-8");
}

/** Puts fetched segments into the queue, and keeps count of what has gone in. */
export class Delivery {
  hasStarted = false;
  /** Since when every segment has been a gap or has had no bytes. */
  emptySinceMs: number | null = null;
  private init: Uint8Array | null = null;
  private title = "";
  private playedOutAtMs = 0;
  private unspentSkipMs = 0;

  constructor(
    private readonly queue: SegmentQueue,
    private readonly clock: Clock,
  ) {}

  /** The audio in hand, if playing began with the first segment and has not paused. It can only be more. */
  get aheadMs(): number {
    return Math.max(0, this.playedOutAtMs - this.clock.nowMs());
  }

  /** What follows is for a new decoder, of whose output the first `skipMs` are left out. */
  restart(skipMs: number): void {
    this.queue.push({ skipMs });
    this.init = null;
    this.unspentSkipMs = skipMs;
  }

  add({ segment, init, media }: Fetched): void {
    const { queue, clock } = this;
    const title = segmentTitle(segment.note);
    if (title !== this.title) queue.push(title);
    this.title = title;
    this.emptySinceMs = media.length === 0 ? (this.emptySinceMs ?? clock.nowMs()) : null;
    if (media.length === 0) return;
    if (init && !(this.init && Buffer.compare(init, this.init) === 0)) queue.push(init);
    this.init = init;
    queue.push(media);
    this.hasStarted = true;
    const skippedMs = Math.min(this.unspentSkipMs, segment.durationMs);
    this.unspentSkipMs -= skippedMs;
    this.playedOutAtMs = clock.nowMs() + this.aheadMs + segment.durationMs - skippedMs;
  }
}
