import type { Backlog } from "../../common/byte-reader.ts";
import type { Clock } from "../../common/clock.ts";
import { stereoSpanMs } from "../../common/stereo-span.ts";
import { type Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { AudioFormat } from "../../media/decoded.ts";
import type { Track } from "../track.ts";
import { BufferWatch } from "./buffer-watch.ts";
import { CueSheet } from "./cue-sheet.ts";
import { FeedWriter } from "./feed-writer.ts";
import type { AudioSink } from "./receiver.ts";

const COMFORTABLE_MS = 2800;
/** A file is there to be read, and needs only what the audio thread takes at a start. */
const LOCAL_START_MS = 500;
/** A stream joined in the middle starts with frames that lack their bit reservoir. */
const JOIN_SKIP_MS = 100;
/** A buffer that runs dry with audio this recent was not cut off: the audio comes too slowly. */
const TRICKLE_GAP_MS = 1500;
/** Just above where a fade to the next source begins. */
const RUNNING_OUT_MS = 600;
/** A stream that takes this many times as long to fill its buffer as to play it is falling behind. */
const SLOWEST_FILL = 2.5;
/** What HLS is assumed to wait between segments, until it has been seen. */
const FIRST_SEGMENT_GAP_MS = 3000;
/** With less than this in hand, as just after an encoder's start, HLS would run low before each new segment. */
const SAFE_SEGMENTS = 1.5;
/** What a fresh start has in hand. */
const USUAL_SEGMENTS = 3;

/** A source's decoded audio on its way to the listener, with what is known about it. */
export class StreamBuffer implements AudioSink {
  readonly writer: FeedWriter;
  readonly cues = new CueSheet();
  readonly watch = new BufferWatch();
  /** The track that is being written. */
  track: Track | null = null;
  format: AudioFormat | null = null;
  /** It has not yet held enough to start since it was last empty. */
  isFilling = true;
  /** Set here, and cleared by whoever acts on them. */
  hasTrickled = false;
  hasLevelJumped = false;
  lastAudioMs = Number.NEGATIVE_INFINITY;
  private isCovered = false;
  private isSameConnection = false;
  private seenDryCount = 0;
  /** When the first audio of the present fill came. */
  fillingSinceMs = 0;
  private skipMs = 0;

  /** `streamStartMs` is what anything from the network must hold before it starts. */
  constructor(
    private readonly feed: Feed,
    private readonly clock: Clock,
    readonly streamStartMs: number,
  ) {
    this.writer = new FeedWriter(feed);
  }

  bufferMs(): number {
    return this.writer.depthMs;
  }

  hasRoomFor(spanMs: number): boolean {
    return this.writer.hasRoomFor(spanMs);
  }

  isComfortable(): boolean {
    return !this.isFilling && this.bufferMs() > COMFORTABLE_MS;
  }

  /** How long these bytes of the present stream last. */
  spanOfBytesMs(bytes: number): number {
    return this.format?.bitrateKbps ? (bytes * 8) / this.format.bitrateKbps : 0;
  }

  /** All that could be played if the sender made no more. */
  inHandMs(backlog: Backlog | undefined): number {
    return this.bufferMs() + this.spanOfBytesMs(backlog?.bytes ?? 0) + (backlog?.listedMs ?? 0);
  }

  /** While something else is heard, there is time to start with a safe margin. */
  noteCover(isCovered: boolean): void {
    this.isCovered = isCovered;
    this.updateStart();
  }

  beginTrack(track: Track, heldBytes: number | null): void {
    this.track = track;
    this.isSameConnection = false;
    this.cues.beginTrack(track);
    this.feed.set(FeedCell.isEnded, false);
    this.feed.set(FeedCell.isLive, track.pace !== "on-demand");
    this.updateStart();
    this.skipMs = 0;
    if (heldBytes === null) return;
    // The oldest of the burst is dropped, or the delay would grow with every reconnect.
    this.skipMs = Math.max(JOIN_SKIP_MS, this.surplusMs(track.backlog?.(), heldBytes));
    this.writer.blendNext();
    this.forgetLevel();
  }

  spliced(): void {
    this.isSameConnection = false;
  }

  blendNext(): void {
    this.writer.blendNext();
  }

  title(title: string): void {
    this.cues.noteTitle(title);
  }

  audio(stereo: Float32Array, format: AudioFormat): void {
    const nowMs = this.clock.nowMs();
    this.noteArrival(nowMs);
    this.format = format;
    const skippedFrames = Math.min(stereo.length / 2, Math.round((this.skipMs * format.rateHz) / 1000));
    this.skipMs = Math.max(0, this.skipMs - stereoSpanMs(stereo, format.rateHz));
    if (skippedFrames * 2 === stereo.length) return;
    if (this.isFilling) this.updateStart();
    const frame = this.writer.write(skippedFrames > 0 ? stereo.subarray(skippedFrames * 2) : stereo, format.rateHz);
    this.cues.noteAudio(frame, format);
    this.watch.noteLevel(this.bufferMs(), nowMs);
    this.isFilling &&= this.bufferMs() < this.feed.get(FeedCell.startMs);
  }

  end(): void {
    this.writer.end();
  }

  private surplusMs(backlog: Backlog | undefined, heldBytes: number): number {
    if (backlog?.segmentMs)
      return Math.min(this.bufferMs(), this.inHandMs(backlog) - USUAL_SEGMENTS * backlog.segmentMs);
    return this.bufferMs() + this.spanOfBytesMs(heldBytes) - Math.max(this.watch.usualLevelMs, this.streamStartMs);
  }

  private updateStart(): void {
    const backlog = this.isFilling && this.isCovered ? this.track?.backlog?.() : undefined;
    const isTooYoung = this.inHandMs(backlog) < SAFE_SEGMENTS * (backlog?.segmentMs ?? 0);
    const usualMs = this.track?.isLocal ? LOCAL_START_MS : this.streamStartMs;
    this.feed.set(FeedCell.startMs, isTooYoung ? Number.POSITIVE_INFINITY : usualMs);
    this.isFilling &&= this.bufferMs() < this.feed.get(FeedCell.startMs);
  }

  private noteArrival(nowMs: number): void {
    const gapMs = nowMs - this.lastAudioMs;
    const dryCount = this.feed.get(FeedCell.dryCount);
    const pace = this.track?.pace;
    if (this.bufferMs() === 0) {
      this.isFilling = true;
      this.forgetLevel();
    }
    if (this.bufferMs() === 0 || !this.isSameConnection) this.fillingSinceMs = nowMs;
    const isTooSlow = this.isFilling && nowMs - this.fillingSinceMs > SLOWEST_FILL * this.streamStartMs;
    if (this.isSameConnection && pace !== "on-demand") {
      this.watch.noteGap(gapMs, nowMs);
      this.hasTrickled ||= (isTooSlow && pace === "live") || (dryCount !== this.seenDryCount && gapMs < TRICKLE_GAP_MS);
    } else if (pace === "segmented") this.watch.noteGap(FIRST_SEGMENT_GAP_MS, nowMs);
    else if (this.isSameConnection && !this.track?.isLocal) this.hasTrickled ||= this.isRunningOut(gapMs);
    this.isSameConnection = true;
    this.seenDryCount = dryCount;
    this.lastAudioMs = nowMs;
  }

  /** A download is left before it is dry, and then fills up again, so it has to be caught on the way down. */
  private isRunningOut(gapMs: number): boolean {
    const hasSunk = this.bufferMs() < RUNNING_OUT_MS && this.watch.usualLevelMs >= this.streamStartMs;
    return hasSunk && gapMs < TRICKLE_GAP_MS;
  }

  private forgetLevel(): void {
    this.watch.forgetLevel();
    this.hasLevelJumped = true;
  }
}
