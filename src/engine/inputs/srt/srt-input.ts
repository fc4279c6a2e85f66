import { threadOriginMs } from "../../../../native/libc.ts";
import { asFault, type Fault } from "../../../common/fault.ts";
import { ContainerStream } from "../container/container-stream.ts";
import type { Input } from "../input.ts";
import { Field, LiveCells } from "../live/live-cells.ts";
import { type Intake, LiveInput } from "../live/live-input.ts";
import { Playout } from "../live/playout.ts";
import { loadLibrary } from "../rtp/warm-up.ts";
import { MessageRing, RING_SLOTS } from "./message-ring.ts";
import { Sniffer } from "./sniffer.ts";
import type { SrtSpec } from "./srt-spec.ts";

/** To connect, and for the longest burst. */
const START_MS = 1500;
/** After a stream has turned out to be unplayable, it gets a fresh look this much later. */
const RETRY_MS = 1000;
/** A reason is shown for this long after the last message. */
const FORGET_MS = 4000;
const SEQUENCE_MASK = 2 ** 31 - 1;

/** Takes SRT's messages, which libsrt has put in order and spaced as they were sent. Only the payload is judged here. */
class SrtIntake implements Intake {
  readonly playout: Playout;
  private readonly ring: MessageRing;
  private stream: ContainerStream | null = null;
  private refusal: Fault | null = null;
  private retryAtMs = -Infinity;
  private connection = 0;
  private nextSequence = 0;
  private lastMessageMs = -Infinity;
  private nowMs = 0;

  constructor(
    private readonly spec: SrtSpec,
    private readonly status: LiveCells,
    private readonly originMs: number,
  ) {
    this.playout = new Playout(spec.bufferMs, false, () => this.fillGap());
    this.ring = new MessageRing(spec.ring);
  }

  get startMs(): number {
    return this.spec.latencyMs + START_MS;
  }

  poll(nowMs: number): void {
    const { ring } = this;
    this.nowMs = nowMs;
    if (nowMs - this.lastMessageMs > FORGET_MS) this.refusal = null;
    try {
      this.stream?.poll(nowMs);
      for (let left = RING_SLOTS; left > 0 && !ring.isEmpty && !this.stream?.isBusy; left--) {
        // What the last sender left is played out first.
        if (ring.connection !== this.connection && !this.playout.isDry) break;
        try {
          this.read();
        } finally {
          ring.next();
        }
      }
    } catch (error) {
      this.fail(error);
    }
  }

  fault(isFlowing: boolean): Fault | null {
    return isFlowing ? null : (this.refusal ?? this.stream?.fault ?? null);
  }

  close(): void {
    this.endStream();
    while (!this.ring.isEmpty) this.ring.next();
  }

  private read(): void {
    const { ring, status, spec } = this;
    const { bytes, sequence } = ring;
    const arrivalMs = Math.min(this.nowMs, ring.arrivalMs - this.originMs);
    if (ring.connection !== this.connection) {
      this.endStream();
      this.connection = ring.connection;
      this.nextSequence = sequence;
      this.refusal = null;
      this.retryAtMs = -Infinity;
      status.add(Field.streams);
    }
    const missing = (sequence - this.nextSequence) & SEQUENCE_MASK;
    this.nextSequence = sequence + 1;
    this.lastMessageMs = this.nowMs;
    status.add(Field.received);
    status.add(Field.lost, missing);
    status.add(Field.bytes, bytes.length);
    if (this.nowMs < this.retryAtMs) return;
    this.stream ??= new ContainerStream(
      (sink) => new Sniffer(spec.tsChoice, sink, status),
      this.playout,
      status,
      spec.minBurstMs,
      arrivalMs,
    );
    this.stream.push(bytes, arrivalMs, missing > 0);
  }

  private fillGap(): void {
    try {
      this.stream?.fillGap();
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    const fault = asFault(error);
    if (fault.message !== this.refusal?.message) this.refusal = fault;
    this.retryAtMs = this.nowMs + RETRY_MS;
    this.endStream();
  }

  private endStream(): void {
    this.stream?.close();
    this.stream = null;
  }
}

/** `originMs` is this thread's time 0 on the clock by which messages are stamped. */
export function createSrtInput(spec: SrtSpec, originMs: number = threadOriginMs()): Input {
  for (const encoding of ["MPA", "AAC", "OPUS"] as const) loadLibrary(encoding);
  const status = new LiveCells(spec.memory);
  const intake = new SrtIntake(spec, status, originMs);
  return new LiveInput(intake, intake.playout, status, false);
}
