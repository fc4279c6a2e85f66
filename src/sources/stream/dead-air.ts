import { SilenceDetector } from "../../engine/dsp/silence-detector.ts";
import { type Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";

/** Time enough to connect the next source and fill its buffer. */
const WARNING_MS = 2500;
/** Anything shorter is a breath between words. */
const SHORTEST_PAUSE_MS = 300;
/** Rare in a programme, and short enough that a mirror's burst still reaches back to where it began. */
const LONG_PAUSE_MS = 2000;

interface Span {
  readonly fromFrame: number;
  toFrame: number;
}

/** Finds silence as it enters a feed, ahead of the listener, and marks where it lies. */
export class DeadAir {
  /** 0 when silence is not judged. */
  timeoutMs = 0;
  soundEndFrame = 0;
  private spans: Span[] = [];
  private pushedFromFrame = 0;
  private readonly detector = new SilenceDetector((isSound, from, to) => this.onWindow(isSound, from, to));

  constructor(private readonly feed: Feed) {}

  get hasTimedOut(): boolean {
    return this.timeoutMs > 0 && this.detector.silentMs >= this.timeoutMs;
  }

  get isInLongPause(): boolean {
    return this.timeoutMs > 0 && this.detector.silentMs >= LONG_PAUSE_MS;
  }

  /** How long until the source has to give way, unless sound comes back. Infinity while it is not silent. */
  get toSwitchMs(): number {
    const { silentMs } = this.detector;
    if (this.timeoutMs === 0 || silentMs < SHORTEST_PAUSE_MS) return Infinity;
    return Math.max(this.timeoutMs - silentMs, this.feed.toMs(this.soundEndFrame - this.feed.get(FeedCell.readFrame)));
  }

  /** Dead air lies ahead of the listener, or will do soon. */
  get isThreatening(): boolean {
    return this.spans.length > 0 || this.toSwitchMs < WARNING_MS;
  }

  /** Forgets the past. A source that starts from nothing must show sound before it is chosen. */
  restart(atFrame: number, mustShowSound: boolean): void {
    this.detector.reset();
    this.soundEndFrame = atFrame;
    this.spans = mustShowSound ? [{ fromFrame: atFrame, toFrame: Number.POSITIVE_INFINITY }] : [];
  }

  push(stereo: Float32Array, atFrame: number): void {
    this.pushedFromFrame = atFrame;
    if (this.timeoutMs > 0) this.detector.push(stereo, stereo.length / 2, this.feed.get(FeedCell.rateHz));
    this.publish();
  }

  publish(): void {
    const readFrame = this.feed.get(FeedCell.readFrame);
    while (this.spans[0] && (this.timeoutMs === 0 || this.spans[0].toFrame <= readFrame)) this.spans.shift();
    this.feed.set(FeedCell.deadFromFrame, this.spans[0]?.fromFrame ?? Number.POSITIVE_INFINITY);
    this.feed.set(FeedCell.deadToFrame, this.spans[0]?.toFrame ?? Number.POSITIVE_INFINITY);
  }

  private onWindow(isSound: boolean, fromFrame: number, toFrame: number): void {
    const last = this.spans[this.spans.length - 1];
    const open = last?.toFrame === Number.POSITIVE_INFINITY ? last : undefined;
    if (isSound) {
      if (open) open.toFrame = this.pushedFromFrame + fromFrame;
      this.soundEndFrame = this.pushedFromFrame + toFrame;
    } else if (!open && this.hasTimedOut) {
      this.spans.push({ fromFrame: this.soundEndFrame, toFrame: Number.POSITIVE_INFINITY });
    }
  }
}
