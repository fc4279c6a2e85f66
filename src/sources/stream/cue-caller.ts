import { type Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { SourceHost, TrackReport } from "../source.ts";
import type { CueSheet } from "./cue-sheet.ts";

/** Longer than a tick. With the card's delay, no timer need be longer than the second figure. */
const TIMER_LEAD_MS = 500;
const LONGEST_TIMER_MS = 1500;
/** Keeps the end of a track in view until the audio thread has had its chance to switch there. */
const TRACK_END_WINDOW_MS = 300;

/** Acts on a feed's cues as the listener reaches them. */
export class CueCaller {
  private isOnAir = false;
  /** The newest whose audio has passed. A station does not repeat it for a box that comes back to it. */
  private streamUrl: string | null = null;

  constructor(
    private readonly cues: CueSheet,
    private readonly feed: Feed,
    private readonly host: SourceHost,
  ) {}

  tick(isOnAir: boolean): void {
    const { cues, feed, host } = this;
    const readFrame = feed.get(FeedCell.readFrame);
    const trigger = cues.advance(readFrame);
    if (trigger !== undefined && isOnAir) host.trigger(trigger);
    if (isOnAir && !this.isOnAir && this.streamUrl !== null) host.streamUrl?.(this.streamUrl);
    this.isOnAir = isOnAir;
    // A relay is timed more finely than a tick, so those that may be heard before the next one get timers.
    for (const { text, frame } of cues.takeStreamUrls(readFrame + (isOnAir ? feed.toFrames(TIMER_LEAD_MS) : 0))) {
      const call = (): void => {
        this.streamUrl = text;
        if (this.isOnAir) host.streamUrl?.(text);
      };
      if (isOnAir) host.clock.after(Math.min(feed.presentationMs(frame) - host.clock.nowMs(), LONGEST_TIMER_MS), call);
      else call();
    }
  }

  /** The stream has been left, and what it said may be out of date when it is joined again. */
  forget(): void {
    this.streamUrl = null;
  }

  /** Keeps a local track on air to its end, although a better source is back. */
  holdForTrack(mayHold: boolean): void {
    const { feed, cues } = this;
    const heldToFrame = feed.get(FeedCell.holdToFrame);
    const pastMs = feed.toMs(feed.get(FeedCell.readFrame) - heldToFrame);
    if (heldToFrame > 0 && pastMs >= 0 && pastMs < TRACK_END_WINDOW_MS) return;
    feed.set(FeedCell.holdToFrame, mayHold && cues.track?.isLocal ? cues.trackEndFrame : 0);
  }

  trackReport(): TrackReport | null {
    const { feed } = this;
    const { track, serial, isCutIn, trackEndFrame } = this.cues;
    if (!track) return null;
    const leftMs = this.isOnAir
      ? feed.presentationMs(trackEndFrame) - this.host.clock.nowMs()
      : feed.toMs(trackEndFrame - feed.get(FeedCell.readFrame));
    const endsInMs = leftMs < Infinity ? Math.max(0, leftMs) : null;
    return { serial, location: track.location, isLocal: track.isLocal, endsInMs, isCutIn };
  }
}
