import type { Clock } from "./clock.ts";

export interface Rate {
  readonly burst: number;
  readonly perSecond: number;
}

/** Lets something happen in a burst, and from then on at a steady rate. */
export class TokenBucket {
  private tokens: number;
  private countedAtMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly rate: Rate,
  ) {
    this.tokens = rate.burst;
    this.countedAtMs = clock.nowMs();
  }

  get isEmpty(): boolean {
    const nowMs = this.clock.nowMs();
    this.tokens = Math.min(this.rate.burst, this.tokens + ((nowMs - this.countedAtMs) / 1000) * this.rate.perSecond);
    this.countedAtMs = nowMs;
    return this.tokens < 1;
  }

  take(): boolean {
    if (this.isEmpty) return false;
    this.tokens--;
    return true;
  }
}
