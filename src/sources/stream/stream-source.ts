import { ErrorCode, Fault } from "../../common/fault.ts";
import { FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { FeedSpec } from "../../engine/inputs/input-spec.ts";
import type { Condition, Demand, Source, SourceHost, SourceReport, TrackReport } from "../source.ts";
import type { Programme } from "../track.ts";
import { STARVED } from "./connection.ts";
import { CONDITIONS, faultOf, type Health, type HealthEvent, isAwaited, judge, TRICKLING } from "./health.ts";
import type { Decode } from "./receiver.ts";
import { createPipeline, type Pipeline } from "./socket-to-ring.ts";

/** How often a list of mirrors that are all silent or mute is stepped through. */
const MIRROR_PERIOD_MS = 20_000;
/** What is still played of a stick that has been pulled: time enough to connect the next source. */
const AFTER_PULL_MS = 3000;
/** Keeps the end of a track in view until the audio thread has had its chance to switch there. */
const TRACK_END_WINDOW_MS = 300;
/** Longer than a tick. With the card's delay, no timer need be longer than the second figure. */
const TIMER_LEAD_MS = 500;
const LONGEST_TIMER_MS = 1500;

const SILENT = new Fault(ErrorCode.silence, "the programme has been silent for longer than silence_timeout");

/** A source that the control thread decodes: a station, HLS, a list or files. */
export class StreamSource implements Source {
  readonly input: FeedSpec;
  private readonly pipeline: Pipeline;
  private health: Health = { state: "off" };
  private demand: Demand = { isWanted: false, isOnAir: false, mayFinishTrack: false };
  private owedSteps = 0;
  private mirrorTriedMs = -Infinity;

  constructor(
    private readonly programme: Programme,
    decode: Decode,
    private readonly host: SourceHost,
  ) {
    this.pipeline = createPipeline(programme, decode, host, () => this.demand.isOnAir);
    const { feed, buffer, receiver } = this.pipeline;
    feed.set(FeedCell.isAwaited, true);
    this.input = { kind: "feed", memory: feed.memory };
    buffer.onTrickle = () => {
      this.note({ type: "trickled" });
      // A fresh connection starts at the live edge, with a burst.
      if (receiver.track?.pace === "live") receiver.restart(TRICKLING);
    };
  }

  get condition(): Condition {
    return this.demand.isWanted ? CONDITIONS[this.health.state] : "off";
  }

  get needsStandby(): boolean {
    const { feed, buffer } = this.pipeline;
    return this.condition === "sound" && feed.is(FeedCell.isLive) && buffer.watch.isTooShortToSwitch;
  }

  get isCalm(): boolean {
    const { buffer } = this.pipeline;
    if (!this.demand.isWanted) return true;
    return this.owedSteps === 0 && !buffer.cues.hasTrigger && this.health.state === "healthy" && buffer.isComfortable();
  }

  tick(demand: Demand): void {
    const { buffer, receiver } = this.pipeline;
    const nowMs = this.host.clock.nowMs();
    const settings = this.host.settings();
    this.demand = demand;
    // One that was put on air early, as a rescue, will fill no further.
    if (demand.isOnAir) buffer.phase = "playing";
    buffer.updateStart();
    buffer.writer.deadAir.timeoutMs = settings.silence_timeout * 1000;
    buffer.writer.deadAir.publish();
    this.followDemand();
    this.takeStep();
    receiver.tick();
    this.fireCues(nowMs);
    this.examine();
    this.actOnFault(nowMs);
    this.publishHealth(nowMs);
    buffer.followClock(nowMs, this.health.state === "healthy");
    this.holdForTrack(demand.mayFinishTrack && !settings.usb_backup_switch_immediately);
  }

  report(): SourceReport {
    const { buffer, feed, receiver } = this.pipeline;
    const { connection } = receiver;
    return {
      condition: this.condition,
      title: buffer.cues.title,
      format: buffer.cues.format ?? buffer.format,
      bufferMs: buffer.bufferMs(),
      driftPpm: feed.get(FeedCell.speedPpm),
      fault: faultOf(this.health),
      reconnects: receiver.reconnects,
      receivedBytes: receiver.receivedBytes,
      packets: null,
      track: this.trackReport(),
      connection:
        connection && connection.state !== "closed"
          ? { state: connection.state, remainingMs: Math.max(0, connection.deadlineMs - this.host.clock.nowMs()) }
          : null,
    };
  }

  step(by: 1 | -1): void {
    this.owedSteps += by;
    this.takeStep();
  }

  retryNow(): void {
    const { buffer, receiver, retry } = this.pipeline;
    retry.reset();
    if (receiver.state !== "ended" || buffer.bufferMs() > 0) return;
    this.programme.jump(0);
    this.stop();
  }

  close(): void {
    this.stop();
    this.pipeline.feed.set(FeedCell.isHealthy, false);
  }

  private note(event: HealthEvent): void {
    this.health = judge(this.health, event, this.host.clock.nowMs(), this.pipeline.buffer.profile);
  }

  private start(): void {
    const { buffer, feed, receiver } = this.pipeline;
    this.note({ type: "started" });
    buffer.phase = buffer.bufferMs() === 0 ? "filling" : "playing";
    feed.set(FeedCell.isUntried, true);
    receiver.start();
  }

  private stop(): void {
    this.pipeline.receiver.stop();
    this.note({ type: "stopped" });
  }

  private followDemand(): void {
    const { buffer, feed, receiver } = this.pipeline;
    const { isWanted } = this.demand;
    if (receiver.state === "ended" ? this.host.settings().repeat : receiver.state === "stopped" && isWanted)
      this.start();
    // A file keeps its place and its buffer, at no cost, for the next outage.
    if (isWanted || receiver.state !== "running" || receiver.track?.pace === "on-demand") return;
    this.stop();
    // What is left of a stream would only hold up its next start.
    if (feed.is(FeedCell.isLive)) buffer.writer.discard();
  }

  /** A step counts from the track that the step before it led to, and so waits until that is known. */
  private takeStep(): void {
    const { buffer, receiver } = this.pipeline;
    const { cues, writer } = buffer;
    if (this.owedSteps === 0 || (cues.cutTo === "pending" && !receiver.fault && receiver.state !== "ended")) return;
    const by = this.owedSteps > 0 ? 1 : -1;
    const from = cues.cutTo === "pending" ? cues.track : (cues.cutTo ?? cues.track);
    const hasMoved = from !== null && this.programme.step(from, by);
    this.owedSteps = hasMoved ? this.owedSteps - by : 0;
    if (!hasMoved) return;
    this.stop();
    writer.cutToNext();
    cues.cutTo = "pending";
    this.start();
  }

  private fireCues(nowMs: number): void {
    const { buffer, feed } = this.pipeline;
    const { host, demand } = this;
    const readFrame = feed.get(FeedCell.readFrame);
    const trigger = buffer.cues.advance(readFrame);
    if (trigger !== undefined && demand.isOnAir) host.trigger(trigger);
    // A relay is timed more finely than a tick, so those that may be heard before the next one get timers.
    for (const { text, frame } of buffer.cues.takeStreamUrls(
      readFrame + (demand.isOnAir ? feed.toFrames(TIMER_LEAD_MS) : 0),
    )) {
      const fire = (): void => void (this.demand.isOnAir && host.streamUrl?.(text));
      if (demand.isOnAir) host.clock.after(Math.min(feed.presentationMs(frame) - nowMs, LONGEST_TIMER_MS), fire);
    }
  }

  private trackReport(): TrackReport | null {
    const { buffer, feed } = this.pipeline;
    const { track, serial, isCutIn, trackEndFrame } = buffer.cues;
    if (!track) return null;
    const leftMs = this.demand.isOnAir
      ? feed.presentationMs(trackEndFrame) - this.host.clock.nowMs()
      : feed.toMs(trackEndFrame - feed.get(FeedCell.readFrame));
    const endsInMs = leftMs < Infinity ? Math.max(0, leftMs) : null;
    return { serial, location: track.location, isLocal: track.isLocal, endsInMs, isCutIn };
  }

  private examine(): void {
    const { buffer, receiver } = this.pipeline;
    if (receiver.state === "ended") this.note({ type: "ended" });
    if (receiver.state !== "running") return;
    const { deadAir } = buffer.writer;
    const { starvedMs } = buffer.profile;
    const bufferMs = buffer.bufferMs();
    const isStarved = receiver.idleMs > starvedMs && bufferMs < starvedMs / 2;
    const vitals = {
      fault: receiver.fault ?? (isStarved ? receiver.idleFault : deadAir.hasTimedOut ? SILENT : null),
      filling: buffer.filling,
      bufferMs,
      isBufferLow: buffer.watch.isLow(bufferMs),
      isDeadAirAhead: deadAir.isThreatening,
    };
    this.note({ type: "tick", vitals });
  }

  private actOnFault(nowMs: number): void {
    const { buffer, receiver } = this.pipeline;
    const fault = faultOf(this.health);
    const isRunningOut = buffer.phase === "playing" && buffer.bufferMs() < buffer.profile.lastCallMs;
    // Neither its connection nor a new one to the same place gives anything.
    const isStuck = isRunningOut && receiver.idleMs > buffer.watch.stallMs && receiver.isAtSamePlace;
    if (fault?.code === ErrorCode.noMedium) buffer.writer.keepOnly(AFTER_PULL_MS);
    else if (isStuck) this.tryNextMirror(fault ?? STARVED, nowMs);
    else if (fault === SILENT && this.tryNextMirror(fault, nowMs)) buffer.writer.dropSilence();
  }

  /** False if there is none, or one was tried only just now. */
  private tryNextMirror(fault: Fault, nowMs: number): boolean {
    const { receiver } = this.pipeline;
    const { track } = receiver;
    if (!track || track.pace === "on-demand" || nowMs - this.mirrorTriedMs < MIRROR_PERIOD_MS) return false;
    this.mirrorTriedMs = nowMs;
    if (!this.programme.step(track, 1)) return false;
    receiver.restart(fault);
    return true;
  }

  /** What the audio thread chooses by. */
  private publishHealth(nowMs: number): void {
    const { buffer, feed, receiver } = this.pipeline;
    const { health } = this;
    const isReceiving = receiver.track !== null && !receiver.fault;
    feed.set(FeedCell.isHealthy, health.state === "healthy" || health.state === "ended");
    feed.set(FeedCell.isReceiving, isReceiving);
    feed.set(FeedCell.isFilling, isReceiving && buffer.phase === "filling");
    feed.set(FeedCell.isAwaited, isAwaited(health, nowMs, buffer.profile));
    if (this.demand.isOnAir || faultOf(health)) feed.set(FeedCell.isUntried, false);
  }

  private holdForTrack(mayHold: boolean): void {
    const { feed, buffer } = this.pipeline;
    const heldToFrame = feed.get(FeedCell.holdToFrame);
    const pastMs = feed.toMs(feed.get(FeedCell.readFrame) - heldToFrame);
    if (heldToFrame > 0 && pastMs >= 0 && pastMs < TRACK_END_WINDOW_MS) return;
    feed.set(FeedCell.holdToFrame, mayHold && buffer.cues.track?.isLocal ? buffer.cues.trackEndFrame : 0);
  }
}
