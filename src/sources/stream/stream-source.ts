import { ErrorCode, type Fault } from "../../common/fault.ts";
import { Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { FeedSpec } from "../../engine/inputs/input-spec.ts";
import type { Settings } from "../../settings/table.ts";
import type { Condition, Demand, Source, SourceHost, SourceReport } from "../source.ts";
import type { Programme } from "../track.ts";
import { ClockFollower } from "./clock-follower.ts";
import { type Decode, Receiver, STARVED } from "./receiver.ts";
import { StreamBuffer } from "./stream-buffer.ts";
import { StreamHealth } from "./stream-health.ts";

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
/** How often a list of mirrors that are all silent or mute is stepped through. */
const MIRROR_PERIOD_MS = 20_000;
/** What is still played of a stick that has been pulled: time enough to connect the next source. */
const AFTER_PULL_MS = 3000;
/** Keeps the end of a track in view until the audio thread has had its chance to switch there. */
const TRACK_END_WINDOW_MS = 300;

function startMs({ buffer_ms }: Settings): number {
  return buffer_ms === 0 ? AUTOMATIC_START_MS : Math.max(SHORTEST_START_MS, buffer_ms * START_SHARE);
}

function createFeed(settings: Settings): Feed {
  const lookAheadMs = Math.min(settings.silence_timeout * 1000, LONGEST_LOOK_AHEAD_MS);
  return Feed.create(Math.max(settings.buffer_ms, lookAheadMs, SHORTEST_RING_MS) + RING_SPARE_MS);
}

/** A source that the control thread decodes: a station, HLS, a list or files. */
export class StreamSource implements Source {
  readonly input: FeedSpec;
  condition: Condition = "off";
  private readonly feed: Feed;
  private readonly buffer: StreamBuffer;
  private readonly receiver: Receiver;
  private readonly follower: ClockFollower;
  private readonly health: StreamHealth;
  private isOnAir = false;
  private owedSteps = 0;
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
        bridgeMs: this.isOnAir ? this.buffer.bufferMs() : 0,
        isOutputSilent: host.isOutputSilent(),
        longestWaitMs: host.settings().max_check_period * 1000,
      }),
    });
    this.health = new StreamHealth(this.buffer, this.receiver);
  }

  get needsStandby(): boolean {
    return this.condition === "sound" && this.feed.is(FeedCell.isLive) && this.buffer.watch.isTooShortToSwitch;
  }

  get isCalm(): boolean {
    const { buffer, condition } = this;
    if (this.owedSteps !== 0 || buffer.cues.hasTrigger) return condition === "off";
    return condition === "off" || (condition === "sound" && buffer.isComfortable());
  }

  tick(demand: Demand): void {
    const { buffer, feed, health, receiver } = this;
    const nowMs = this.host.clock.nowMs();
    const settings = this.host.settings();
    this.isOnAir = demand.isOnAir;
    // One that was put on air early, as a rescue, will fill no further.
    if (demand.isOnAir) buffer.isFilling = false;
    buffer.noteCover(!this.host.isOutputSilent());
    buffer.writer.deadAir.timeoutMs = settings.silence_timeout * 1000;
    buffer.writer.deadAir.publish();
    this.followDemand(demand.isWanted);
    this.takeStep();
    receiver.tick(buffer.watch.stallMs);
    const trigger = buffer.cues.advance(feed.get(FeedCell.readFrame));
    if (trigger !== undefined && demand.isOnAir) this.host.trigger(trigger);
    health.update(nowMs);
    this.actOnFault(nowMs);
    this.condition = demand.isWanted ? health.condition : "off";
    feed.set(FeedCell.isHealthy, health.condition === "sound" || health.condition === "ended");
    feed.set(FeedCell.isReceiving, health.isReceiving);
    feed.set(FeedCell.isFilling, health.isReceiving && buffer.isFilling);
    feed.set(FeedCell.isAwaited, health.isAwaited);
    if (demand.isOnAir || health.fault) feed.set(FeedCell.isUntried, false);
    feed.set(FeedCell.speedPpm, this.follower.follow(nowMs, health.condition === "sound", settings));
    this.holdForTrack(demand.mayFinishTrack && !settings.usb_backup_switch_immediately);
  }

  report(): SourceReport {
    const { buffer, receiver } = this;
    return {
      condition: this.condition,
      title: buffer.cues.title,
      format: buffer.cues.format ?? buffer.format,
      bufferMs: buffer.bufferMs(),
      driftPpm: this.feed.get(FeedCell.speedPpm),
      fault: this.health.fault,
      reconnects: receiver.reconnects,
      receivedBytes: receiver.receivedBytes,
      packets: null,
    };
  }

  step(by: 1 | -1): void {
    this.owedSteps += by;
    this.takeStep();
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
    this.health.noteStart(this.host.clock.nowMs());
    this.buffer.isFilling = this.buffer.bufferMs() === 0;
    this.feed.set(FeedCell.isUntried, true);
    this.receiver.start();
  }

  /** A step counts from the track that the step before it led to, and so waits until that is known. */
  private takeStep(): void {
    const { cues, writer } = this.buffer;
    if (this.owedSteps === 0 || (cues.isCutPending && !this.receiver.fault && !this.receiver.isEnded)) return;
    const by = this.owedSteps > 0 ? 1 : -1;
    const from = cues.cutTo ?? cues.track;
    const hasMoved = from !== null && this.programme.step(from, by);
    this.owedSteps = hasMoved ? this.owedSteps - by : 0;
    if (!hasMoved) return;
    this.receiver.stop();
    writer.cutToNext();
    cues.isCutPending = true;
    this.start();
  }

  private followDemand(isWanted: boolean): void {
    const { receiver } = this;
    if (receiver.isEnded && this.host.settings().repeat) this.start();
    if (isWanted && !receiver.isRunning) this.start();
    // A file keeps its place and its buffer, at no cost, for the next outage.
    const mayRest = receiver.isEnded || receiver.track?.pace === "on-demand";
    if (isWanted || !receiver.isRunning || mayRest) return;
    receiver.stop();
    // What is left of a stream would only hold up its next start.
    if (this.feed.is(FeedCell.isLive)) this.buffer.writer.discard();
  }

  private actOnFault(nowMs: number): void {
    const { writer } = this.buffer;
    const { fault, hopeless, isStuck } = this.health;
    if (hopeless) this.receiver.restart(hopeless);
    else if (fault?.code === ErrorCode.noMedium) writer.keepOnly(AFTER_PULL_MS);
    else if (isStuck) this.tryNextMirror(fault ?? STARVED, nowMs);
    else if (fault?.code === ErrorCode.silence && this.tryNextMirror(fault, nowMs)) writer.dropSilence();
  }

  /** False if there is none, or one was tried only just now. */
  private tryNextMirror(fault: Fault, nowMs: number): boolean {
    const { track } = this.receiver;
    if (!track || track.pace === "on-demand" || nowMs - this.mirrorTriedMs < MIRROR_PERIOD_MS) return false;
    this.mirrorTriedMs = nowMs;
    if (!this.programme.step(track, 1)) return false;
    this.receiver.restart(fault);
    return true;
  }

  private holdForTrack(mayHold: boolean): void {
    const { feed } = this;
    const heldToFrame = feed.get(FeedCell.holdToFrame);
    const pastMs = feed.toMs(feed.get(FeedCell.readFrame) - heldToFrame);
    if (heldToFrame > 0 && pastMs >= 0 && pastMs < TRACK_END_WINDOW_MS) return;
    feed.set(FeedCell.holdToFrame, mayHold && this.buffer.cues.track?.isLocal ? this.buffer.cues.trackEndFrame : 0);
  }
}
