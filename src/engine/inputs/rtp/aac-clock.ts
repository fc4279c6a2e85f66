import type { PacketQueue } from "./packet-queue.ts";
import { AAC_RATES_HZ } from "./payloads/aac-reader.ts";

/** Some senders begin with half a second of audio at once, which says nothing of their pace. */
const OPENING_MS = 100;
/** With less than these, jitter can line up as another rate would. */
const MIN_SPAN_MS = 400;
const MIN_PACKETS = 8;
/** A rate is clear once every other needs this many times its jitter, and a little more, to explain the arrivals. */
const CLEAR_RATIO = 2;
const CLEAR_MARGIN_MS = 5;
/** By then neighbouring rates are 250 ms apart, and the likeliest is taken, clear or not. */
const LONGEST_WAIT_MS = 3000;
/** A wrong answer has been put right by then. */
const LAST_LOOK_MS = 13_000;
/** For a stream that came all at once. */
const USUAL_RATE_HZ = 48_000;

/**
 * Raw AAC does not state its rate. With no SDP file, the pace of its timestamps shows it: at the right rate, packets
 * arrive least far behind the fastest of them.
 */
export class AacClock {
  /** 0 until it is known. */
  clockHz = 0;
  private readonly rates = AAC_RATES_HZ.map((rateHz) => ({ rateHz, sumTransitMs: 0, leastTransitMs: Infinity }));
  private readonly firstTimestamp: number;
  private packets = 0;
  private sequence: number;

  constructor(private readonly queue: PacketQueue) {
    this.sequence = queue.next;
    this.firstTimestamp = queue.timestamp(queue.next);
  }

  /** Once a block, before the new packets are taken. True if the answer has changed. */
  update(nowMs: number): boolean {
    const spanMs = nowMs - this.queue.firstArrivalMs;
    if (spanMs > LAST_LOOK_MS && this.clockHz > 0) return false;
    const before = { packets: this.packets, clockHz: this.clockHz };
    this.measure();
    const mustChoose = this.clockHz === 0 && spanMs >= LONGEST_WAIT_MS;
    const hasNews = this.packets > before.packets && this.packets >= MIN_PACKETS && spanMs >= MIN_SPAN_MS;
    if (mustChoose || hasNews) this.choose(mustChoose);
    return this.clockHz !== before.clockHz;
  }

  /** A packet is sent when its audio ends, and that is where the next one's begins. */
  private measure(): void {
    const { queue } = this;
    for (; this.sequence < queue.highest; this.sequence++) {
      const arrivalMs = queue.arrivalMs(this.sequence) - queue.firstArrivalMs;
      const isPair = queue.wasReceived(this.sequence) && queue.wasReceived(this.sequence + 1);
      if (!isPair || arrivalMs < OPENING_MS) continue;
      const ticks = (queue.timestamp(this.sequence + 1) - this.firstTimestamp) | 0;
      for (const rate of this.rates) {
        const transitMs = arrivalMs - (ticks * 1000) / rate.rateHz;
        rate.sumTransitMs += transitMs;
        rate.leastTransitMs = Math.min(rate.leastTransitMs, transitMs);
      }
      this.packets++;
    }
  }

  private choose(mustChoose: boolean): void {
    const [best, second] = this.rates
      .map((rate) => ({ rateHz: rate.rateHz, jitterMs: rate.sumTransitMs / this.packets - rate.leastTransitMs }))
      .sort((a, b) => a.jitterMs - b.jitterMs);
    if (!best || !second || this.packets < 2) this.clockHz = USUAL_RATE_HZ;
    else if (mustChoose || second.jitterMs > CLEAR_RATIO * best.jitterMs + CLEAR_MARGIN_MS) this.clockHz = best.rateHz;
  }
}
