import type { AudioOutput } from "./output/audio-output.ts";

/** How far ahead the card is filled, and how long the thread then sleeps. The difference is its margin. */
export interface Pacing {
  readonly fillMs: number;
  readonly sleepMs: number;
}

/** Above every ordinary task, and below the kernel's interrupt threads at 50, which feed it. */
export const REAL_TIME_PRIORITY = 40;

/** What a live input adds to its buffer for the way through the card. A constant, so that unlike cards play in step. */
export const OUTPUT_DELAY_MS = 8;

/**
 * Far and seldom, since each wake costs more CPU than the audio that it makes. A stream's margins derive from this: a
 * wake takes `sleepMs` of audio from a ring, and at most `fillMs`, when the card is empty.
 */
export const RELAXED: Pacing = { fillMs: 320, sleepMs: 170 };
/** While the first sound is awaited, so that it does not queue behind silence. */
export const STARTING: Pacing = { fillMs: 100, sleepMs: 25 };

/** The least fill: it leaves a wake 6 ms to be late by, at 125 wakes a second. */
const MIN_LIVE_FILL_MS = 14;
const MIN_LIVE_SLEEP_MS = 8;
export const LATE_WAKE_MS: number = MIN_LIVE_FILL_MS - MIN_LIVE_SLEEP_MS;
const MAX_LIVE_FILL_MS = 50;
/** Of a live input's allowance for jitter, this share is spent on a fuller card. */
const ALLOWANCE_SHARE = 0.25;
/** Of the fill beyond the least, this share goes on waking less often, and the rest on margin. */
const SLEEP_SHARE = 0.4;
/** A machine that let the card run dry is given this much more margin each time, and loses it again slowly. */
const MARGIN_STEP_MS = 4;
const MAX_MARGIN_MS = 60;
const MARGIN_DECAY = 1 / 60_000;
/** Of the fill while idle, at least this share is kept as margin. */
const IDLE_MARGIN_SHARE = 0.2;

/** The pacing while RTP, a priority port or a line input is in use. It does not allocate. */
export class LivePacing implements Pacing {
  fillMs = 0;
  sleepMs = 0;
  private marginMs = 0;
  private underruns = 0;

  /** `allowanceMs` is the shortest buffer among the live inputs. */
  update(allowanceMs: number, underruns: number): this {
    const changeMs = underruns > this.underruns && this.fillMs > 0 ? MARGIN_STEP_MS : -this.sleepMs * MARGIN_DECAY;
    this.marginMs = Math.min(MAX_MARGIN_MS, Math.max(0, this.marginMs + changeMs));
    this.underruns = underruns;
    const wantedMs = OUTPUT_DELAY_MS + allowanceMs * ALLOWANCE_SHARE;
    const fillMs = Math.min(MAX_LIVE_FILL_MS, Math.max(MIN_LIVE_FILL_MS, wantedMs));
    this.fillMs = fillMs + this.marginMs;
    this.sleepMs = MIN_LIVE_SLEEP_MS + (fillMs - MIN_LIVE_FILL_MS) * SLEEP_SHARE;
    return this;
  }

  /**
   * While every live input is idle, the card is filled as far as `leadMs`, where the first audio of a call would be
   * due. So the call starts on time, and nothing has to be taken back from the card, which not every driver can do.
   */
  relax(leadMs: number, periodMs: number, furthest: Pacing): this {
    const fillMs = Math.min(leadMs, furthest.fillMs);
    const marginMs = Math.max(this.fillMs - this.sleepMs, fillMs * IDLE_MARGIN_SHARE) + periodMs;
    if (fillMs - marginMs <= this.sleepMs) return this;
    this.fillMs = fillMs;
    this.sleepMs = Math.min(fillMs - marginMs, furthest.sleepMs);
    return this;
  }
}

/** A card may fetch a whole period at once, ahead of the one that is sounding. */
const MIN_FILL_PERIODS = 2.5;

export function fillFrames(pacing: Pacing, output: AudioOutput): number {
  const wanted = Math.max((pacing.fillMs * output.rateHz) / 1000, MIN_FILL_PERIODS * output.periodFrames);
  return Math.min(wanted, output.bufferFrames);
}

/** Shorter than asked where the card's buffer is too small for the fill. */
export function sleepMs(pacing: Pacing, output: AudioOutput): number {
  return pacing.sleepMs * Math.min(1, (output.bufferFrames * 1000) / output.rateHz / pacing.fillMs);
}

/** No more of a sleep than this is taken away, since each wake costs CPU. */
const MAX_DITHER_SHARE = 0.25;

/** Makes the wakes uneven, so that they do not keep step with a card's own. */
export class WakeDither {
  private noise = 1;

  shorten(sleepMs: number, ditherMs: number): number {
    // Park and Miller's generator, so that a simulation repeats.
    this.noise = (this.noise * 48_271) % 0x7fff_ffff;
    return sleepMs - (Math.min(ditherMs, sleepMs * MAX_DITHER_SHARE) * this.noise) / 0x7fff_ffff;
  }
}
