import { RELAXED } from "../../engine/pacing.ts";
import type { Pace, Track } from "../track.ts";

/** The most that the audio thread takes from a ring at once, when it starts to fill the card far ahead. */
export const ENGINE_TAKE_MS: number = RELAXED.fillMs + 80;
/** What it may take before a change to the ring is complete: one wake's worth, and some lateness. */
export const ENGINE_WAKE_MS: number = RELAXED.sleepMs + 60;

const LIVE = {
  // The connection's deadlines.
  /** A backstop. Each phase of opening has a limit of its own, of which the longest is 5 minutes for a folder's scan. */
  openingMs: 330_000,
  /** A connection that gives no audio for this long is given up, though not while its buffer lasts. */
  giveUpMs: 8000,
  /** While a buffer is running down, a burst may come this much later than twice the usual. */
  burstGraceMs: 1000,
  /** The overlap is waited for until the buffer is down to this, which is still ahead of any fail-over. */
  overlapUntilBufferMs: 3 * ENGINE_TAKE_MS,
  /** A burst needs this long to arrive. */
  shortestOverlapSearchMs: 150,
  /** A recording of unstated length, offered in a station's place, gets this long to show its end. */
  noticeProofMs: 3000,

  // The source's health.
  /** A source with no audio by then has the next one connected. */
  startGraceMs: 1000,
  /** After this the next one may go on air. */
  awaitedMs: 1500,
  /** A buffer that takes longer to fill is not worth the silence, if something else can play meanwhile. */
  longestFillWaitMs: 4000,
  /** A stream that fills at less than this share of real time is a trickle, and not worth the wait. */
  slowestAwaitedShare: 0.7,
  /** No audio for this long, with half as much left, is a fault and no longer a gap. */
  starvedMs: 2000,
  /** How long a source that trickled stays on probation. */
  probationMs: 20_000,
  /** The last chance to connect another mirror unheard. */
  lastCallMs: 1800,

  // The buffer.
  /** Half of Icecast's usual burst, so that a server with one starts at once. */
  automaticStartMs: 2000,
  /** The card and the bursts in which a stream comes and goes take half of this. */
  shortestStartMs: 1000,
  /** A burst that was meant to fill the buffer loses a few frames while the decoder locks on. */
  startShare: 0.9,
  /** Above this, half a second more or less makes no difference, and the stream is read only once a tick. */
  comfortableMs: 2800,
  /** A deep buffer that has sunk by this much is at risk. A mirror's burst then still reaches back to its end. */
  sagMs: 1500,
  /** A stream joined in the middle starts with frames that lack their bit reservoir. */
  joinSkipMs: 100,
  /** What is assumed to pass between two deliveries, until it has been seen. */
  firstGapMs: 0,
  /** A buffer that runs dry with audio this recent was not cut off: the audio comes too slowly. */
  trickleGapMs: 1500,
  /** A stream that takes this many times as long to fill its buffer as to play it is falling behind. */
  slowestFill: 2.5,
  /** Over this span the buffer's peak shows the sender's clock. It must hold the longest gap. */
  driftWindowMs: 10_000,
};

/** The thresholds by which a stream is connected, buffered and judged. */
export type StreamProfile = Readonly<typeof LIVE>;

export const PROFILES: Readonly<Record<Pace, StreamProfile>> = {
  live: LIVE,
  /** Audio comes a segment at a time, and the reader retries by itself. */
  segmented: {
    ...LIVE,
    giveUpMs: 30_000,
    sagMs: Infinity,
    firstGapMs: 3000,
    slowestFill: Infinity,
    driftWindowMs: 40_000,
  },
  /** A disk may have to spin up, and a download resumes by itself. */
  "on-demand": { ...LIVE, giveUpMs: 30_000, sagMs: Infinity, slowestFill: Infinity },
};

/** Until a track is open, the strictest applies. */
export function profileOf(track: Track | null): StreamProfile {
  return PROFILES[track?.pace ?? "live"];
}
