import { ENGINE_TAKE_MS } from "./profile.ts";
import { RecentMax } from "./recent-max.ts";

/** With this much of a file or of HLS in hand there is no hurry, however much there was before. */
const COMFORTABLE_MS = 5000;
/** A 4 s buffer is in trouble at 2.6 s, which leaves even a server with no burst time to fill the next. */
const TROUBLE_SHARE = 0.65;
/** A sender that comes in bursts may sink further, but not below this share. */
const BURSTY_TROUBLE_SHARE = 0.3;
/** A shorter buffer ends before another source can be connected. */
const STANDBY_BELOW_MS = 1500;
const SHORTEST_STALL_MS = 1000;
/** A wait this much longer than the usual ones is not usual. */
const GAP_TOLERANCE = 1.5;
/** Hedged connections that win this soon after each other are racing a bursty server, and not a dead connection. */
const HEDGE_RUN_MS = 20_000;
/** With less than this in the buffer, such a server's next burst is not waited for. */
const PATIENT_ABOVE_MS = 2500;

/** Learns what is usual for one sender, and tells when its buffer is not. It has no clock. */
export class BufferWatch {
  private readonly peakMs = new RecentMax(20_000);
  private readonly gapMs = new RecentMax(60_000);
  /** How many times the usual wait a mute connection gets. */
  private patience = 1;
  private hedgeWonMs = -Infinity;

  get usualLevelMs(): number {
    return this.peakMs.value;
  }

  get usualGapMs(): number {
    return this.gapMs.value;
  }

  /** A gap that is longer than this is not usual. */
  get stallMs(): number {
    return Math.max(SHORTEST_STALL_MS, GAP_TOLERANCE * this.gapMs.value);
  }

  get isTooShortToSwitch(): boolean {
    return this.peakMs.value < STANDBY_BELOW_MS;
  }

  /** After this long without a byte, a connection is hedged. */
  muteAfterMs(levelMs: number): number {
    return levelMs > PATIENT_ABOVE_MS ? this.stallMs * this.patience : this.stallMs;
  }

  noteHedgeWon(nowMs: number): void {
    if (nowMs - this.hedgeWonMs <= HEDGE_RUN_MS) this.patience *= 2;
    this.hedgeWonMs = nowMs;
  }

  noteLevel(levelMs: number, nowMs: number): void {
    if (nowMs - this.hedgeWonMs > HEDGE_RUN_MS) this.patience = 1;
    this.peakMs.note(levelMs, nowMs);
  }

  /** A wait for audio that ended well, on one connection. */
  noteGap(gapMs: number, nowMs: number): void {
    this.gapMs.note(gapMs, nowMs);
  }

  restartLevel(levelMs: number, nowMs: number): void {
    this.forgetLevel();
    this.noteLevel(levelMs, nowMs);
  }

  forgetLevel(): void {
    this.peakMs.clear();
  }

  isLow(levelMs: number, sagMs: number): boolean {
    const peakMs = this.peakMs.value;
    const usualLowMs = Math.max(
      BURSTY_TROUBLE_SHARE * peakMs,
      peakMs - GAP_TOLERANCE * this.gapMs.value - ENGINE_TAKE_MS,
    );
    return levelMs < Math.min(usualLowMs, Math.max(peakMs - sagMs, Math.min(COMFORTABLE_MS, TROUBLE_SHARE * peakMs)));
  }
}
