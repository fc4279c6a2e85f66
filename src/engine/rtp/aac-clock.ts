import { AAC_RATES_HZ } from "./payloads/aac-reader.ts";

/** Long enough to tell 44.1 kHz from 48 through 15 ms of jitter. Each later look takes twice as long. */
const FIRST_LOOK_MS = 400;
const LAST_LOOK_MS = 13_000;

/** Raw AAC does not state its rate. With no SDP file, the pace of its timestamps shows it. */
export class AacClock {
  /** 0 until it is known. */
  clockHz = 0;
  private lookAfterMs = FIRST_LOOK_MS;

  constructor(
    private readonly firstTimestamp: number,
    private readonly firstArrivalMs: number,
  ) {}

  /** True if this packet changes the answer. */
  observe(timestamp: number, arrivalMs: number): boolean {
    const spanMs = arrivalMs - this.firstArrivalMs;
    if (spanMs < this.lookAfterMs) return false;
    this.lookAfterMs = spanMs > LAST_LOOK_MS ? Infinity : spanMs * 2;
    const measuredHz = (((timestamp - this.firstTimestamp) | 0) * 1000) / spanMs;
    const miss = (rateHz: number): number => Math.abs(rateHz - measuredHz);
    const before = this.clockHz;
    this.clockHz = AAC_RATES_HZ.reduce((best, rateHz) => (miss(rateHz) < miss(best) ? rateHz : best));
    return this.clockHz !== before;
  }
}
