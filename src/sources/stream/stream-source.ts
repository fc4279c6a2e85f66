import { ErrorCode, Fault } from "../../common/fault.ts";
import { Feed, FeedCell } from "../../engine/feed/feed.ts";
import type { FeedSpec } from "../../engine/input-spec.ts";
import type { Settings } from "../../settings/table.ts";
import type { Condition, Demand, Source, SourceHost, SourceReport } from "../source.ts";
import type { Programme } from "../track.ts";
import { ClockFollower } from "./clock-follower.ts";
import { type Decode, Receiver } from "./receiver.ts";
import { StreamBuffer } from "./stream-buffer.ts";

/** Half of Icecast's usual burst, so that a server with one starts at once. */
const AUTOMATIC_START_MS = 2000;
/** The card and the lumps in which a stream comes and goes take half of this. */
const SHORTEST_START_MS = 1000;
/** A burst that was meant to fill the buffer loses a few frames while the decoder locks on. */
const START_SHARE = 0.9;
/** The ring holds a usual burst, and as much of the silence time-out as is reasonable, to find silence early. */
const SHORTEST_RING_MS = 6000;
const LONGEST_LOOK_AHEAD_MS = 30_000;
const RING_SPARE_MS = 2000;
/** A source with no audio by then has the next one connected; half a second later, that one may go on air. */
const START_GRACE_MS = 1000;
const AWAITED_MS = 1500;
const STARVED_MS = 2000;
/** A connection that gives no audio for this long is given up. Segments and disks may be slower than a stream. */
const GIVE_UP_MS = { live: 8000, segmented: 30_000, "on-demand": 30_000 } as const;
/** How long a source that trickled dry is not believed. */
const PROBATION_MS = 20_000;
/** Keeps the end of a track in view until the audio thread has had its chance to switch there. */
const TRACK_END_WINDOW_MS = 300;

function startMs({ buffer_ms }: Settings): number {
  return buffer_ms === 0 ? AUTOMATIC_START_MS : Math.max(SHORTEST_START_MS, buffer_ms * START_SHARE);
}

function createFeed(settings: Settings): Feed {
  const lookAheadMs = Math.min(settings.silence_timeout * 1000, LONGEST_LOOK_AHEAD_MS);
  return Feed.create(Math.max(settings.buffer_ms, lookAheadMs, SHORTEST_RING_MS) + RING_SPARE_MS);
}

/** A source that the control thread decodes: a station, HLS, a list or files. This part judges its health. */
export class StreamSource implements Source {
  readonly input: FeedSpec;
  condition: Condition = "off";
  private readonly feed: Feed;
  private readonly buffer: StreamBuffer;
  private readonly receiver: Receiver;
  private readonly follower: ClockFollower;
  private fault: Fault | null = null;
  private isOnAir = false;
  private startedMs = 0;
  private probationEndMs = 0;
  private mirrorTriedMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly programme: Programme,
    decode: Decode,
    private readonly host: SourceHost,
  ) {
    const settings = host.settings();
    this.feed = createFeed(settings);
    this.feed.set(FeedCell.isAwaited, true);
    this.input = { kind: "feed", memory: this.feed.memory };
    this.buffer = new StreamBuffer(this.feed, host.clock, startMs(settings));
    this.follower = new ClockFollower(this.buffer);
    this.receiver = new Receiver(this.buffer, {
      programme,
      decode,
      clock: host.clock,
      random: () => host.random(),
      warn: (fault) => host.warn(fault),
      urgency: () => ({
        isBridging: this.isOnAir && this.buffer.bufferMs() > 0,
        isOutputSilent: host.isOutputSilent(),
        longestWaitMs: host.settings().max_check_period * 1000,
      }),
    });
  }

  get needsStandby(): boolean {
    return this.condition === "sound" && this.feed.is(FeedCell.isLive) && this.buffer.watch.isTooShortToSwitch;
  }

  get isCalm(): boolean {
    const { buffer, condition } = this;
    return condition === "off" || (condition === "sound" && buffer.isComfortable() && !buffer.cues.hasTrigger);
  }

  tick(demand: Demand): void {
    const { buffer, feed, receiver } = this;
    const nowMs = this.host.clock.nowMs();
    const settings = this.host.settings();
    this.isOnAir = demand.isOnAir;
    // One that was put on air early, as a rescue, will fill no further.
    if (demand.isOnAir) buffer.isFilling = false;
    buffer.writer.deadAir.timeoutMs = settings.silence_timeout * 1000;
    buffer.writer.deadAir.publish();
    if (demand.isWanted && !receiver.isRunning) this.start();
    // A file keeps its place and its buffer, at no cost, for the next outage.
    if (!demand.isWanted && receiver.isRunning && (feed.is(FeedCell.isLive) || !receiver.track) && !receiver.isEnded)
      receiver.stop();
    this.giveUpIfHopeless(nowMs);
    receiver.tick(buffer.watch.stallMs);
    const trigger = buffer.cues.advance(feed.get(FeedCell.readFrame));
    if (trigger !== undefined && demand.isOnAir) this.host.trigger(trigger);
    this.fault = this.findFault(nowMs);
    this.condition = demand.isWanted ? this.judge(nowMs) : "off";
    const isSound = receiver.isRunning && this.judge(nowMs) === "sound";
    const isEarly = !this.fault && buffer.isFilling && nowMs - this.startedMs < AWAITED_MS;
    feed.set(FeedCell.isHealthy, isSound || receiver.isEnded);
    feed.set(
      FeedCell.isReceiving,
      receiver.track !== null && !receiver.fault && nowMs - receiver.progressMs < GIVE_UP_MS[receiver.track.pace],
    );
    feed.set(FeedCell.isAwaited, !receiver.isRunning || this.condition === "starting" || isEarly);
    feed.set(FeedCell.speedPpm, this.follower.follow(nowMs, isSound, settings));
    this.holdForTrack(demand.mayFinishTrack && !settings.usb_backup_switch_immediately);
  }

  report(): SourceReport {
    const { buffer, receiver } = this;
    return {
      condition: this.condition,
      title: buffer.cues.title,
      format: buffer.cues.format,
      bufferMs: buffer.bufferMs(),
      driftPpm: this.feed.get(FeedCell.speedPpm),
      fault: this.fault,
      reconnects: receiver.reconnects,
      receivedBytes: receiver.receivedBytes,
      packets: null,
    };
  }

  step(by: 1 | -1): void {
    const heard = this.buffer.cues.track;
    if (!heard || !this.programme.step(heard, by)) return;
    this.receiver.stop();
    this.buffer.writer.cutToNext();
    this.start();
  }

  retryNow(): void {
    this.receiver.retryNow();
    if (!this.receiver.isEnded || this.buffer.bufferMs() > 0) return;
    this.programme.jump(0);
    this.receiver.stop();
  }

  close(): void {
    this.receiver.stop();
    this.feed.set(FeedCell.isHealthy, false);
  }

  private start(): void {
    this.startedMs = this.host.clock.nowMs();
    this.buffer.isFilling = this.buffer.bufferMs() === 0;
    this.receiver.start();
  }

  private giveUpIfHopeless(nowMs: number): void {
    const { buffer, receiver } = this;
    const track = receiver.track;
    if (!track) return;
    const idleMs = nowMs - receiver.progressMs;
    if (buffer.hasTrickled) {
      buffer.hasTrickled = false;
      this.probationEndMs = nowMs + PROBATION_MS;
      if (track.pace === "live") receiver.restart(trickleFault());
    } else if (idleMs > GIVE_UP_MS[track.pace] && buffer.bufferMs() === 0) {
      receiver.restart(receiver.fault ?? starvedFault());
    } else if (
      track.pace === "live" &&
      buffer.writer.deadAir.hasTimedOut &&
      nowMs - this.mirrorTriedMs > PROBATION_MS
    ) {
      this.mirrorTriedMs = nowMs;
      if (this.programme.step(track, 1)) receiver.restart(this.silenceFault());
    }
  }

  private findFault(nowMs: number): Fault | null {
    const { buffer, receiver } = this;
    if (!receiver.isRunning || receiver.isEnded) return null;
    if (receiver.fault) return receiver.fault;
    const isStarved = receiver.track && nowMs - receiver.progressMs > STARVED_MS && buffer.bufferMs() < STARVED_MS / 2;
    if (isStarved) return this.fault?.code === ErrorCode.timedOut ? this.fault : starvedFault();
    if (buffer.writer.deadAir.hasTimedOut)
      return this.fault?.code === ErrorCode.silence ? this.fault : this.silenceFault();
    if (nowMs < this.probationEndMs)
      return this.fault?.code === ErrorCode.tooManyDropouts ? this.fault : trickleFault();
    return null;
  }

  private judge(nowMs: number): Condition {
    const { buffer, receiver } = this;
    if (receiver.isEnded) return "ended";
    if (this.fault) return "trouble";
    const ageMs = nowMs - this.startedMs;
    const isThreatened = buffer.writer.deadAir.isThreatening;
    if (!buffer.isFilling && !isThreatened) return buffer.watch.isLow(buffer.bufferMs()) ? "trouble" : "sound";
    // A server with no burst fills the buffer in real time, and is waited for while it does.
    const isArriving = !isThreatened && nowMs - buffer.lastAudioMs < START_GRACE_MS;
    const graceMs = isArriving ? this.feed.get(FeedCell.startMs) + AWAITED_MS : START_GRACE_MS;
    return ageMs < graceMs ? "starting" : "trouble";
  }

  private holdForTrack(mayHold: boolean): void {
    const { feed } = this;
    const heldToFrame = feed.get(FeedCell.holdToFrame);
    const pastMs = feed.toMs(feed.get(FeedCell.readFrame) - heldToFrame);
    if (heldToFrame > 0 && pastMs >= 0 && pastMs < TRACK_END_WINDOW_MS) return;
    feed.set(FeedCell.holdToFrame, mayHold && this.buffer.cues.track?.isLocal ? this.buffer.cues.trackEndFrame : 0);
  }

  private silenceFault(): Fault {
    return new Fault(
      ErrorCode.silence,
      `the programme has been silent for over ${this.host.settings().silence_timeout} s`,
    );
  }
}

function starvedFault(): Fault {
  return new Fault(ErrorCode.timedOut, "audio has stopped arriving");
}

function trickleFault(): Fault {
  return new Fault(ErrorCode.tooManyDropouts, "audio arrives more slowly than it plays");
}
