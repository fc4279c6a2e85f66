import { ErrorCode, Fault } from "../../common/fault.ts";
import type { Condition } from "../source.ts";
import { type Receiver, STARVED } from "./receiver.ts";
import { STALE } from "./sequel.ts";
import type { StreamBuffer } from "./stream-buffer.ts";

/** A source with no audio by then has the next one connected; half a second later, that one may go on air. */
const START_GRACE_MS = 1000;
const AWAITED_MS = 1500;
/** A buffer that takes longer to fill is not worth the silence, if something else can play meanwhile. */
const LONGEST_FILL_WAIT_MS = 4000;
/** A stream that fills at less than this share of real time is a trickle, and not worth the wait. */
const SLOWEST_AWAITED_SHARE = 0.7;
const STARVED_MS = 2000;
/** A connection that gives no audio for this long is given up. Segments and disks may be slower than a stream. */
const GIVE_UP_MS = { live: 8000, segmented: 30_000, "on-demand": 30_000 } as const;
/** Its last chance to connect another mirror unheard. */
const LAST_CALL_MS = 1800;
/** How long a source that trickled is not believed. */
const PROBATION_MS = 20_000;

const TRICKLING = new Fault(ErrorCode.tooManyDropouts, "audio arrives more slowly than it plays");
const SILENT = new Fault(ErrorCode.silence, "the programme has been silent for longer than silence_timeout");

/** Judges a source by its decoded audio. It has no clock. */
export class StreamHealth {
  fault: Fault | null = null;
  condition: Condition = "off";
  /** It has only just been started, and is worth a short wait. */
  isAwaited = true;
  /** More audio may come at any moment. */
  isReceiving = false;
  /** Why the connection should be given up now, if it should. */
  hopeless: Fault | null = null;
  /** Its buffer is about to end, and neither its connection nor a new one to the same place gives anything. */
  isStuck = false;
  private startedMs = 0;
  private probationEndMs = 0;

  constructor(
    private readonly buffer: StreamBuffer,
    private readonly receiver: Receiver,
  ) {}

  noteStart(nowMs: number): void {
    this.startedMs = nowMs;
  }

  update(nowMs: number): void {
    const { buffer, receiver } = this;
    const { track } = receiver;
    const idleMs = track ? nowMs - receiver.progressMs : 0;
    const isOverdue = track !== null && idleMs > GIVE_UP_MS[track.pace];
    const hasTrickled = buffer.hasTrickled;
    buffer.hasTrickled = false;
    if (hasTrickled) this.probationEndMs = nowMs + PROBATION_MS;
    if (hasTrickled && track?.pace === "live") this.hopeless = TRICKLING;
    // Starting afresh on a stale server would play its old burst again.
    else
      this.hopeless =
        isOverdue && buffer.bufferMs() === 0 && receiver.fault !== STALE ? (receiver.fault ?? STARVED) : null;
    this.fault = receiver.isRunning && !receiver.isEnded ? this.findFault(nowMs, idleMs) : null;
    this.condition = this.judge(nowMs);
    const isRunningOut = !buffer.isFilling && buffer.bufferMs() < LAST_CALL_MS && idleMs > buffer.watch.stallMs;
    this.isStuck = isRunningOut && receiver.openedLocation === track?.location;
    this.isReceiving = track !== null && !receiver.fault && !isOverdue;
    const isEarly = !this.fault && buffer.isFilling && nowMs - this.startedMs < AWAITED_MS;
    this.isAwaited = this.condition === "off" || this.condition === "starting" || isEarly;
  }

  private findFault(nowMs: number, idleMs: number): Fault | null {
    const { buffer, receiver } = this;
    if (receiver.fault) return receiver.fault;
    if (idleMs > STARVED_MS && buffer.bufferMs() < STARVED_MS / 2) return STARVED;
    if (buffer.writer.deadAir.hasTimedOut) return SILENT;
    return nowMs < this.probationEndMs ? TRICKLING : null;
  }

  private judge(nowMs: number): Condition {
    const { buffer, receiver } = this;
    if (!receiver.isRunning) return "off";
    if (receiver.isEnded) return "ended";
    if (this.fault) return "trouble";
    const isThreatened = buffer.writer.deadAir.isThreatening;
    if (!buffer.isFilling && !isThreatened) return buffer.watch.isLow(buffer.bufferMs()) ? "trouble" : "sound";
    // A server with no burst fills the buffer in real time, and is waited for while it does.
    const isInTime = buffer.bufferMs() >= (nowMs - buffer.fillingSinceMs - START_GRACE_MS / 2) * SLOWEST_AWAITED_SHARE;
    const isArriving = !isThreatened && isInTime && nowMs - buffer.lastAudioMs < START_GRACE_MS;
    const graceMs = isArriving ? Math.min(buffer.streamStartMs, LONGEST_FILL_WAIT_MS) + AWAITED_MS : START_GRACE_MS;
    return nowMs - this.startedMs < graceMs ? "starting" : "trouble";
  }
}
