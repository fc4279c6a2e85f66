import { FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { FeedSpec } from "../../engine/inputs/input-spec.ts";
import type { Condition, Demand, Source, SourceFinding, SourceHost, SourceReport } from "../source.ts";
import type { Programme } from "../track.ts";
import { CueCaller } from "./cue-caller.ts";
import { coverConflict, coverFloorMs, ringMs } from "./delay-target.ts";
import { FaultRecovery } from "./fault-recovery.ts";
import { FloodWatch } from "./flood-watch.ts";
import { CONDITIONS, TRICKLING } from "./health.ts";
import { HealthMonitor } from "./health-monitor.ts";
import { MirrorJoin } from "./mirror-join.ts";
import { ENGINE_TAKE_MS } from "./profile.ts";
import type { Decode } from "./receiver.ts";
import { createPipeline, type Pipeline } from "./socket-to-ring.ts";
import type { Trial } from "./trial.ts";

/** A check closes a connection that is this far ahead, to save traffic. More makes no source readier. */
const CHECKED_BURST_MS = 8000;
/** The audio thread may take this long to bring a mirror into step, which moves its level. */
const STEPPING_IN_MS = 600;

/** A source that the control thread decodes: a station, HLS, a list or files. */
export class StreamSource implements Source {
  readonly input: FeedSpec;
  private readonly pipeline: Pipeline;
  private readonly health: HealthMonitor;
  private readonly recovery: FaultRecovery;
  private readonly cueCaller: CueCaller;
  private readonly mirror: MirrorJoin;
  private readonly flood: FloodWatch;
  private readonly ringMs: number;
  private outOfStepMs = 0;
  private toldConflict = "";
  private demand: Demand = { isWanted: false, isOnAir: false, mayFinishTrack: false };
  private owedSteps = 0;

  constructor(
    private readonly programme: Programme,
    decode: Decode,
    private readonly host: SourceHost,
    private readonly trial: Trial,
  ) {
    this.pipeline = createPipeline(programme, decode, host, () => this.demand);
    const { feed, buffer, receiver } = this.pipeline;
    feed.set(FeedCell.isAwaited, true);
    this.input = { kind: "feed", memory: feed.memory };
    this.ringMs = ringMs(host.settings());
    this.health = new HealthMonitor(this.pipeline, host.clock);
    this.recovery = new FaultRecovery(programme, this.pipeline);
    this.cueCaller = new CueCaller(buffer.cues, feed, host);
    this.mirror = new MirrorJoin(buffer.writer);
    this.flood = new FloodWatch(trial, host.clock, (...found) => this.dropBacklog(...found));
    buffer.onTrickle = () => {
      this.health.note({ type: "trickled" });
      // A fresh connection starts at the live edge, with a burst.
      if (receiver.track?.pace === "live") receiver.restart(TRICKLING);
    };
  }

  get condition(): Condition {
    return this.demand.isWanted ? CONDITIONS[this.health.state] : "off";
  }

  get needsStandby(): boolean {
    return this.condition === "sound" && this.isLive && this.pipeline.buffer.watch.isTooShortToSwitch;
  }

  get soundAheadMs(): number {
    const { buffer } = this.pipeline;
    return Math.min(buffer.bufferMs(), buffer.writer.deadAir.toSwitchMs);
  }

  get isInLongPause(): boolean {
    return this.isLive && this.pipeline.buffer.writer.deadAir.isInLongPause;
  }

  get isOutgrown(): boolean {
    const settings = this.host.settings();
    const mayNeedCover = coverFloorMs(settings, true) > 0 && this.pipeline.buffer.track?.pace !== "on-demand";
    return mayNeedCover && ringMs(settings) > this.ringMs;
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
    buffer.writer.leveller.setTarget(settings.loudness_target);
    buffer.writer.publish();
    this.followDemand();
    this.takeStep();
    receiver.tick();
    this.cueCaller.tick(demand.isOnAir);
    this.health.examine();
    this.recovery.tick(nowMs, this.health.fault);
    this.joinMirror(nowMs);
    this.health.publish(nowMs, demand.isOnAir);
    this.keepDelay(nowMs);
    this.cueCaller.holdForTrack(demand.mayFinishTrack && !settings.usb_backup_switch_immediately);
  }

  report(): SourceReport {
    const { buffer, delay, feed, receiver } = this.pipeline;
    const { connection } = receiver;
    return {
      condition: this.condition,
      title: buffer.cues.title,
      format: buffer.cues.format ?? buffer.format,
      bufferMs: buffer.bufferMs(),
      driftPpm: feed.get(FeedCell.speedPpm),
      fault: this.health.fault,
      reconnects: receiver.reconnects,
      receivedBytes: receiver.receivedBytes,
      packets: null,
      track: this.cueCaller.trackReport(),
      cover: this.demand.isWanted ? delay.cover : null,
      loudness: buffer.writer.leveller.report(),
      isInStep: this.mirror.isInStep,
      connection:
        connection && connection.state !== "closed"
          ? { state: connection.state, remainingMs: Math.max(0, connection.deadlineMs - this.host.clock.nowMs()) }
          : null,
    };
  }

  async check(signal: AbortSignal): Promise<SourceFinding> {
    const { receiver } = this.pipeline;
    const { track, ...finding } = await this.trial({ enoughMs: CHECKED_BURST_MS, isThorough: false }, signal);
    if (!track) return finding;
    receiver.noteStation(track);
    return { ...finding, fault: receiver.refusal(track, track.pace === "on-demand") };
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
    this.flood.tick(null);
    this.pipeline.buffer.writer.leveller.beginItem();
    this.pipeline.feed.set(FeedCell.isHealthy, false);
  }

  private get isLive(): boolean {
    return this.pipeline.feed.is(FeedCell.isLive) && this.pipeline.receiver.state === "running";
  }

  private start(): void {
    const { buffer, feed, receiver } = this.pipeline;
    this.health.note({ type: "started" });
    buffer.phase = buffer.bufferMs() === 0 ? "filling" : "playing";
    feed.set(FeedCell.isUntried, true);
    receiver.start();
  }

  private stop(): void {
    this.pipeline.receiver.stop();
    this.cueCaller.forget();
    this.health.note({ type: "stopped" });
  }

  private followDemand(): void {
    const { buffer, feed, receiver } = this.pipeline;
    const { isWanted } = this.demand;
    if (receiver.state === "ended" ? this.host.settings().repeat : receiver.state === "stopped" && isWanted)
      this.start();
    // A file keeps its place and its buffer, at no cost, for the next outage.
    const isFile = receiver.track !== null && !feed.is(FeedCell.isLive);
    if (isWanted || receiver.state !== "running" || isFile) return;
    this.stop();
    // What is left of a stream would only hold up its next start.
    if (feed.is(FeedCell.isLive)) buffer.writer.discard();
  }

  /** A step counts from the track that the step before it led to, and so waits until that is known. */
  private takeStep(): void {
    const { buffer, receiver } = this.pipeline;
    const { cues } = buffer;
    if (this.owedSteps === 0 || (cues.cutTo === "pending" && !receiver.fault && receiver.state !== "ended")) return;
    const by = this.owedSteps > 0 ? 1 : -1;
    const from = cues.cutTo === "pending" ? cues.track : (cues.cutTo ?? cues.track);
    const hasMoved = from !== null && this.programme.step(from, by);
    this.owedSteps = hasMoved ? this.owedSteps - by : 0;
    if (!hasMoved) return;
    receiver.station = null;
    cues.cutTo = "pending";
    this.cutIn();
  }

  private joinMirror(nowMs: number): void {
    const { buffer } = this.pipeline;
    const { leader } = this.demand;
    const isComparable = leader instanceof StreamSource && leader.isLive && this.isLive && buffer.bufferMs() > 0;
    const comparable = isComparable
      ? {
          writer: leader.pipeline.buffer.writer,
          circumstances: [leader.condition, this.condition, leader.isInLongPause],
        }
      : null;
    if (!this.mirror.isInStep) this.outOfStepMs = nowMs;
    else if (nowMs - this.outOfStepMs < STEPPING_IN_MS) buffer.watch.restartLevel(buffer.bufferMs(), nowMs);
    this.mirror.tick(nowMs, comparable);
  }

  private keepDelay(nowMs: number): void {
    const { delay, receiver } = this.pipeline;
    const { isOnAir, hasBackup = false } = this.demand;
    delay.tick(nowMs, {
      isOnAir,
      hasBackup,
      isHealthy: this.health.state === "healthy",
      isInStep: this.mirror.isInStep,
    });
    const { track } = receiver;
    this.flood.tick(delay.isFlooded && track?.pace === "live" && !track.mayBeFile ? track : null);
    const conflict = isOnAir && hasBackup && this.isLive ? coverConflict(this.host.settings()) : null;
    if (conflict && conflict.message !== this.toldConflict) this.host.warn(conflict);
    this.toldConflict = conflict?.message ?? this.toldConflict;
  }

  /** On air, what is kept of it makes up for a slow answer and a short burst. */
  private dropBacklog(burstMs: number, firstAudioMs: number): void {
    const { buffer } = this.pipeline;
    if (!this.demand.isOnAir) return void this.cutIn();
    this.stop();
    const fillMs = Math.max(ENGINE_TAKE_MS, buffer.profile.automaticStartMs - burstMs);
    buffer.writer.keepOnly(ENGINE_TAKE_MS + firstAudioMs + fillMs);
    buffer.delay.restart();
    this.start();
  }

  /** The next track replaces what is in the buffer, which plays on until then. */
  private cutIn(): void {
    this.stop();
    this.pipeline.buffer.writer.cutToNext();
    this.start();
  }
}
