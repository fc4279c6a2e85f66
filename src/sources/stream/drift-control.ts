import { RecentMax } from "./recent-max.ts";

/** Five cents: three times the worst crystal, and below what a listener can tell. */
const MAX_PPM = 3000;
/** The loop's time constant, in buffers: a clock that is 1000 ppm off then moves the buffer by 15% at most. */
const TIME_CONSTANT_BUFFERS = 150;
const SHORTEST_TIME_CONSTANT_MS = 60_000;
/** A buffer within this share of its target is left as it came. */
const NEAR_ENOUGH = 0.75;
const GROW_PPM = 300;
/** Below this it cannot cover a fail-over, and is grown faster. */
const SAFE_MS = 2000;
const URGENT_GROW_PPM = 2000;

/** Four and a half cents, which gains or loses 9 s in an hour. */
const DELAY_PPM = 2600;
/** That speed tapers off over the last tenth of a second. */
const TAPER_PPM_PER_MS = 26;

/** Where a buffer's peaks should lie. */
export interface LevelRange {
  /** One that is well short of this is grown gently. */
  readonly targetMs: number;
  /** Below this, and above the next, the delay is changed as fast as cannot be heard. */
  readonly coverMs: number;
  readonly ceilingMs: number;
}

/** No clock moves the level by this share of the time that has passed. */
const JUMP_SHARE = 0.2;

function growthPpm(levelMs: number, { targetMs, coverMs, ceilingMs }: LevelRange): number {
  if (levelMs > ceilingMs) return -Math.min(DELAY_PPM, TAPER_PPM_PER_MS * (levelMs - ceilingMs));
  if (levelMs < coverMs) return Math.min(DELAY_PPM, TAPER_PPM_PER_MS * (coverMs - levelMs));
  if (levelMs >= NEAR_ENOUGH * targetMs) return 0;
  return levelMs < NEAR_ENOUGH * SAFE_MS ? URGENT_GROW_PPM : GROW_PPM;
}

/**
 * Steers the playing speed so that a live stream's buffer holds its level. It goes by the buffer's peaks, since a
 * network can only make audio late. It has no clock and does no I/O.
 */
export class DriftControl {
  speedPpm = 0;
  private readonly peakMs: RecentMax;
  private setpointMs: number | null = null;
  private clockErrorPpm = 0;
  private lastLevelMs: number | null = null;
  private watchedMs = 0;

  /** The window must span the sender's longest gap. */
  constructor(private readonly windowMs: number) {
    this.peakMs = new RecentMax(windowMs);
  }

  /** The level has jumped for a reason other than the clock. What was learnt of the clock is kept. */
  rebase(): void {
    this.setpointMs = this.lastLevelMs = null;
    this.watchedMs = 0;
    this.peakMs.clear();
    this.speedPpm = this.clockErrorPpm;
  }

  noteLevel(levelMs: number, nowMs: number): void {
    this.peakMs.note(levelMs, nowMs);
  }

  update(elapsedMs: number, range: LevelRange): void {
    this.watchedMs += elapsedMs;
    const levelMs = this.peakMs.value;
    if (this.watchedMs >= this.windowMs) this.closeWindow(levelMs);
    if (this.setpointMs === null) return;
    // What a short buffer has gained by other means is kept.
    this.setpointMs = Math.max(this.setpointMs, Math.min(levelMs, NEAR_ENOUGH * Math.min(range.targetMs, SAFE_MS)));
    const growPpm = growthPpm(this.setpointMs, range);
    this.setpointMs += (elapsedMs * growPpm) / 1e6;
    const timeConstantMs = Math.max(SHORTEST_TIME_CONSTANT_MS, TIME_CONSTANT_BUFFERS * this.setpointMs);
    const correctionPpm = (1e6 * (levelMs - this.setpointMs)) / timeConstantMs;
    const wantedPpm = this.clockErrorPpm + correctionPpm - growPpm;
    // An integral four times slower is critically damped. It rests while the speed is at its limit.
    if (Math.abs(wantedPpm) < MAX_PPM) this.clockErrorPpm += (correctionPpm * elapsedMs) / (4 * timeConstantMs);
    this.speedPpm = Math.max(-MAX_PPM, Math.min(MAX_PPM, wantedPpm));
  }

  /** Steering begins once two windows agree, and ends when they do not. */
  private closeWindow(levelMs: number): void {
    const isSteady = this.lastLevelMs !== null && Math.abs(levelMs - this.lastLevelMs) < JUMP_SHARE * this.windowMs;
    this.setpointMs = isSteady ? (this.setpointMs ?? levelMs) : null;
    if (!isSteady) this.speedPpm = this.clockErrorPpm;
    this.lastLevelMs = levelMs;
    this.watchedMs = 0;
  }
}
