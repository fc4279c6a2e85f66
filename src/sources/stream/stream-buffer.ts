import type { Backlog } from "../../common/byte-reader.ts";
import { stereoSpanMs } from "../../common/stereo-span.ts";
import { type Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { AudioFormat } from "../../media/decoded.ts";
import type { SourceHost } from "../source.ts";
import { isStation, type Track } from "../track.ts";
import { BufferWatch } from "./buffer-watch.ts";
import type { Connected } from "./connector.ts";
import { CueSheet } from "./cue-sheet.ts";
import { DelayTarget } from "./delay-target.ts";
import type { FeedWriter } from "./feed-writer.ts";
import type { Vitals } from "./health.ts";
import { ENGINE_TAKE_MS, ENGINE_WAKE_MS, profileOf, type StreamProfile } from "./profile.ts";

/** A file is there to be read, and needs only what the audio thread takes at a start. */
const LOCAL_START_MS = ENGINE_TAKE_MS + 100;
/** Just above where a fade to the next source begins. */
const RUNNING_OUT_MS = ENGINE_TAKE_MS + 200;
/** With less than this in hand, as just after an encoder's start, HLS would run low before each new segment. */
const SAFE_SEGMENTS = 1.5;
/** What a fresh start has in hand. */
const USUAL_SEGMENTS = 3;

/** A source's decoded audio on its way to the listener, with what is known about it. */
export class StreamBuffer {
  readonly cues = new CueSheet();
  readonly watch = new BufferWatch();
  readonly delay = new DelayTarget();
  /** Counts the jumps of the level that were not the clock's doing. */
  levelJumps = 0;
  /** Of the audio that is being written. */
  track: Track | null = null;
  format: AudioFormat | null = null;
  /** `filling` until it has held enough to start, since it was last empty. */
  phase: "filling" | "playing" = "filling";
  /** Called when audio is found to come more slowly than it plays. */
  onTrickle: () => void = () => {};
  private readonly feed: Feed;
  /** The track that the last audio came from, and when. */
  private last: { track: Track | null; atMs: number } = { track: null, atMs: -Infinity };
  private seenDryCount = 0;
  /** When the first audio of the present fill came. */
  private fillingSinceMs = 0;
  private skipMs = 0;
  private keptBytes = 0;
  private trimmedToFrame = 0;

  constructor(
    readonly writer: FeedWriter,
    private readonly host: SourceHost,
  ) {
    this.feed = writer.feed;
  }

  get profile(): StreamProfile {
    return profileOf(this.track);
  }

  get filling(): Vitals["filling"] {
    if (this.phase !== "filling") return null;
    return { sinceMs: this.fillingSinceMs, lastAudioMs: this.last.atMs, targetMs: this.streamStartMs };
  }

  /** Only a full buffer ends a silence, and one that moves on off air would never gain what it lacks. */
  get mustFill(): boolean {
    return this.phase === "filling" || this.host.isOutputSilent();
  }

  get muteAfterMs(): number {
    return this.watch.muteAfterMs(this.bufferMs());
  }

  get holdsLiveAudio(): boolean {
    return this.last.track !== null && this.last.track.pace !== "on-demand" && this.bufferMs() > 0;
  }

  /** What is left of the bytes that a reconnect gathered. They wait in the decoder, where no backlog shows them. */
  get keptMs(): number {
    return this.spanOfBytesMs(this.keptBytes);
  }

  bufferMs(): number {
    return this.writer.depthMs;
  }

  isComfortable(): boolean {
    return this.phase === "playing" && this.bufferMs() > this.profile.comfortableMs;
  }

  /** `isNotice`: a recording in a station's place. It moves on off air as the station would, or it would never end. */
  beginTrack({ track, join, heldBytes, isHeldWhole }: Connected, isNotice: boolean): void {
    // A station begins and ends anywhere, so it joins on to nothing.
    if (this.bufferMs() > 0 && (isStation(track) || isStation(this.track))) this.writer.blendNext();
    this.track = track;
    if (!this.cues.beginTrack(track)) this.writer.leveller.beginItem();
    this.feed.set(FeedCell.isEnded, false);
    this.feed.set(FeedCell.isLive, track.pace !== "on-demand" || isNotice);
    this.updateStart();
    this.skipMs = 0;
    this.keptBytes = isHeldWhole ? heldBytes : 0;
    if (join !== "jump") {
      this.delay.restart();
      return;
    }
    // The oldest of the burst is dropped, or the delay would grow with every reconnect.
    this.skipMs = Math.max(this.profile.joinSkipMs, this.surplusMs(track.backlog?.(), heldBytes - this.keptBytes));
    this.writer.blendNext();
    this.forgetLevel();
  }

  /** The same stream goes on over another connection. */
  spliced(track: Track, wasHedged: boolean): void {
    this.track = track;
    if (wasHedged) this.watch.noteHedgeWon(this.host.clock.nowMs());
  }

  audio(stereo: Float32Array, format: AudioFormat): void {
    const nowMs = this.host.clock.nowMs();
    const isTrickle = this.noteArrival(nowMs);
    this.format = format;
    this.keptBytes = Math.max(0, this.keptBytes - (stereoSpanMs(stereo, format.rateHz) * format.bitrateKbps) / 8);
    const skippedFrames = Math.min(stereo.length / 2, Math.round((this.skipMs * format.rateHz) / 1000));
    this.skipMs = Math.max(0, this.skipMs - stereoSpanMs(stereo, format.rateHz));
    if (skippedFrames * 2 === stereo.length) return;
    const frame = this.writer.write(skippedFrames > 0 ? stereo.subarray(skippedFrames * 2) : stereo, format.rateHz);
    this.cues.noteAudio(frame, format);
    this.delay.noteAudio(stereoSpanMs(stereo, format.rateHz), nowMs);
    // The audio thread may be yet to pass over what was trimmed.
    const trimmedMs = this.feed.toMs(Math.max(0, this.trimmedToFrame - this.feed.get(FeedCell.readFrame)));
    this.watch.noteLevel(this.bufferMs() - trimmedMs, nowMs);
    if (this.phase === "filling") this.updateStart();
    if (isTrickle) this.onTrickle();
  }

  /** While something else is heard, there is time for HLS to start with a safe margin. */
  updateStart(): void {
    const backlog = this.phase === "filling" && !this.host.isOutputSilent() ? this.track?.backlog?.() : undefined;
    const isTooYoung = this.inHandMs(backlog) < SAFE_SEGMENTS * (backlog?.segmentMs ?? 0);
    const startMs = isTooYoung ? Infinity : this.track?.isLocal ? LOCAL_START_MS : this.streamStartMs;
    this.feed.set(FeedCell.startMs, startMs);
    if (this.bufferMs() >= startMs) this.phase = "playing";
  }

  /** Audio that has been heard before, and is dropped. It is no part of a burst's surplus. */
  dropRepeat(spanMs: number): void {
    this.skipMs = Math.max(this.profile.joinSkipMs, this.skipMs - spanMs);
  }

  /** Drops this much of the oldest audio. It takes effect only off air. */
  trim(spanMs: number): void {
    this.trimmedToFrame = this.feed.get(FeedCell.readFrame) + this.feed.toFrames(Math.min(spanMs, this.bufferMs() / 2));
    this.writer.discard(this.trimmedToFrame);
    this.forgetLevel();
  }

  /** The level has jumped, or is about to, for a reason that says nothing of the sender. */
  forgetLevel(): void {
    this.watch.forgetLevel();
    this.levelJumps++;
  }

  /** What anything from the network must hold before it starts. */
  private get streamStartMs(): number {
    const { buffer_ms } = this.host.settings();
    const { automaticStartMs, shortestStartMs, startShare } = this.profile;
    return buffer_ms === 0 ? automaticStartMs : Math.max(shortestStartMs, buffer_ms * startShare);
  }

  /** How long these bytes of the present stream last. */
  private spanOfBytesMs(bytes: number): number {
    return this.format?.bitrateKbps ? (bytes * 8) / this.format.bitrateKbps : 0;
  }

  /** All that could be played if the sender made no more. */
  inHandMs(backlog: Backlog | undefined): number {
    return this.bufferMs() + this.spanOfBytesMs(backlog?.bytes ?? 0) + (backlog?.listedMs ?? 0);
  }

  private surplusMs(backlog: Backlog | undefined, heldBytes: number): number {
    if (backlog?.segmentMs)
      return Math.min(this.bufferMs(), this.inHandMs(backlog) - USUAL_SEGMENTS * backlog.segmentMs);
    // Cut to the starting level itself, it would lack a frame or a wake's worth, and have to wait for more.
    const levelMs = Math.max(this.watch.usualLevelMs, this.streamStartMs + ENGINE_WAKE_MS);
    return this.bufferMs() + this.spanOfBytesMs(heldBytes) - levelMs;
  }

  /** True if it shows a trickle. */
  private noteArrival(nowMs: number): boolean {
    const { track, last } = this;
    const isSameConnection = last.track === track;
    const gapMs = nowMs - last.atMs;
    if (this.bufferMs() === 0) {
      this.phase = "filling";
      this.forgetLevel();
    }
    if (this.bufferMs() === 0 || !isSameConnection) this.fillingSinceMs = nowMs;
    if (this.phase === "filling") this.updateStart();
    if (track?.pace !== "on-demand") this.watch.noteGap(isSameConnection ? gapMs : this.profile.firstGapMs, nowMs);
    const isTrickle = isSameConnection && this.isTrickle(gapMs, nowMs);
    this.seenDryCount = this.feed.get(FeedCell.dryCount);
    last.track = track;
    last.atMs = nowMs;
    return isTrickle;
  }

  private isTrickle(gapMs: number, nowMs: number): boolean {
    const { track, profile } = this;
    if (this.phase === "filling" && nowMs - this.fillingSinceMs > profile.slowestFill * this.streamStartMs) return true;
    if (gapMs >= profile.trickleGapMs || track?.isLocal) return false;
    if (track?.pace !== "on-demand") return this.feed.get(FeedCell.dryCount) !== this.seenDryCount;
    // A download is faded out before it is dry, and then fills up again, so it has to be caught on the way down.
    return this.bufferMs() < RUNNING_OUT_MS && this.watch.usualLevelMs >= this.streamStartMs;
  }
}
