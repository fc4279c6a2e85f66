import { RecentMax } from "./recent-max.ts";

/** With this much in hand there is no hurry, however much there was before. */
const COMFORTABLE_MS = 5000;
/** A 4 s buffer is in trouble at 2.6 s, which leaves even a server with no burst time to fill the next. */
const TROUBLE_SHARE = 0.65;
/** A sender that comes in lumps may sink further, but not below this share. */
const LUMPY_TROUBLE_SHARE = 0.3;
/** A shorter buffer ends before another source can be connected. */
const STANDBY_BELOW_MS = 1500;
/** The most that the audio thread takes at once, when it starts to fill the card far ahead. */
const ENGINE_TAKE_MS = 400;
const SHORTEST_STALL_MS = 1000;
/** A wait this much longer than the usual ones is not usual. */
const GAP_TOLERANCE = 1.5;

/** Learns what is usual for one sender, and tells when its buffer is not. It has no clock. */
export class BufferWatch {
  private readonly peakMs = new RecentMax(20_000);
  private readonly gapMs = new RecentMax(60_000);

  get usualLevelMs(): number {
    return this.peakMs.value;
  }

  /** After this long without a byte, a second connection is tried. */
  get stallMs(): number {
    return Math.max(SHORTEST_STALL_MS, GAP_TOLERANCE * this.gapMs.value);
  }

  get isTooShortToSwitch(): boolean {
    return this.peakMs.value < STANDBY_BELOW_MS;
  }

  noteLevel(levelMs: number, nowMs: number): void {
    this.peakMs.note(levelMs, nowMs);
  }

  /** A wait for audio that ended well, on one connection. */
  noteGap(gapMs: number, nowMs: number): void {
    this.gapMs.note(gapMs, nowMs);
  }

  forgetLevel(): void {
    this.peakMs.clear();
  }

  isLow(levelMs: number): boolean {
    const peakMs = this.peakMs.value;
    const usualLowMs = Math.max(
      LUMPY_TROUBLE_SHARE * peakMs,
      peakMs - GAP_TOLERANCE * this.gapMs.value - ENGINE_TAKE_MS,
    );
    return levelMs < Math.min(COMFORTABLE_MS, TROUBLE_SHARE * peakMs, usualLowMs);
  }
}
