/** An error of 1 ms is played off at 700 ppm, and so is mostly gone in 1.4 s. */
const PPM_PER_MS = 700;
/** A quarter of the square of the above, which is as fast as the loop settles without overshoot. */
const PPM_PER_MS_SECOND = 120;
/** A larger error comes of a step, and must not be learnt as drift. */
const MAX_LEARNT_ERROR_MS = 3;
/** Five cents of pitch, which nobody hears. */
const MAX_PPM = 3000;
/** What a step may add to the drift: it is worked off at 1.5 ms a second. */
const MAX_CORRECTION_PPM = 1500;

function limited(value: number, limit: number): number {
  return Math.min(limit, Math.max(-limit, value));
}

/** Decides how fast to play, given how far the audio is behind its time. */
export class Steering {
  /** The lasting part of the speed: the sender's clock against the card's. */
  driftPpm = 0;

  speedPpm(behindMs: number, elapsedMs: number): number {
    const learntMs = Math.abs(behindMs) < MAX_LEARNT_ERROR_MS ? behindMs : 0;
    const learntPpm = (learntMs * PPM_PER_MS_SECOND * elapsedMs) / 1000;
    this.driftPpm = limited(this.driftPpm + learntPpm, MAX_PPM);
    return limited(this.driftPpm + limited(behindMs * PPM_PER_MS, MAX_CORRECTION_PPM), MAX_PPM);
  }
}
