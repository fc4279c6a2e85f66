/** The box sends four pieces a second. This covers one of them and a hiccup of Wi-Fi. */
const FIRST_LEAD_SECONDS = 0.6;
/** Each gap lengthens the lead by half, up to this. */
const MAX_LEAD_SECONDS = 2.5;
/** A piece that is due sooner than this may miss the browser's next block of audio. */
const MIN_LEAD_SECONDS = 0.02;
/** More lead than this over the target is a backlog after a stall, which is left out. */
const BACKLOG_SECONDS = 2;
/** The mean lead may stray this far before the pace is changed, so that most pieces pass untouched. */
const SLACK_SECONDS = 0.25;
/** Ten times the drift between two crystals, yet under two cents of pitch. */
const PACE_CHANGE = 0.001;
/** Of each piece in the mean lead: a time constant of several seconds. */
const MEAN_WEIGHT = 0.03;

export interface PlayoutSlot {
  readonly startFrame: number;
  /** The piece is stretched to this length. */
  readonly frames: number;
}

/** Lays pieces of audio end to end on the browser's clock, which drifts against the box's. */
export class PlayoutSchedule {
  private targetSeconds = FIRST_LEAD_SECONDS;
  private meanSeconds = FIRST_LEAD_SECONDS;
  private nextFrame: number | null = null;

  constructor(private readonly rateHz: number) {}

  /** Null for a piece that is to be left out. */
  place(nowSeconds: number, frames: number): PlayoutSlot | null {
    if (this.nextFrame === null || this.nextFrame / this.rateHz - nowSeconds < MIN_LEAD_SECONDS) {
      if (this.nextFrame !== null) this.targetSeconds = Math.min(MAX_LEAD_SECONDS, 1.5 * this.targetSeconds);
      this.meanSeconds = this.targetSeconds;
      this.nextFrame = Math.round((nowSeconds + this.targetSeconds) * this.rateHz);
    }
    const leadSeconds = this.nextFrame / this.rateHz - nowSeconds;
    if (leadSeconds > this.targetSeconds + BACKLOG_SECONDS) return null;
    this.meanSeconds += MEAN_WEIGHT * (leadSeconds - this.meanSeconds);
    const shortfall = this.targetSeconds - this.meanSeconds;
    const stretch = Math.abs(shortfall) > SLACK_SECONDS ? 1 + Math.sign(shortfall) * PACE_CHANGE : 1;
    const slot = { startFrame: this.nextFrame, frames: Math.round(frames * stretch) };
    this.nextFrame += slot.frames;
    return slot;
  }
}
