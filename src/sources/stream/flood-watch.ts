import type { Clock } from "../../common/clock.ts";
import type { Track } from "../track.ts";
import type { Trial } from "./trial.ts";

/** A live stream with this much more in hand than it should have is not keeping to the clock. */
export const FLOOD_MS = 15_000;
/** No server's connect burst is taken to be longer. The one that it was joined with is no guide: it may have trickled. */
export const LONGEST_BURST_MS = 37_500;
/** The wait between trials is this share of how long the flood has lasted, within the next two. */
const WAIT_SHARE = 0.05;
const SHORTEST_WAIT_MS = 4000;
const LONGEST_WAIT_MS = 120_000;

type State =
  | { readonly name: "calm" }
  | { readonly name: "flooded"; readonly sinceMs: number; readonly trialDueMs: number }
  | { readonly name: "trying"; readonly sinceMs: number; readonly cancel: AbortController };

function addressOf(track: Track | null): string | undefined {
  return track?.location.split("?")[0];
}

/**
 * Icecast pours out a fallback file as fast as it can, and the programme's return is then stuck behind that backlog.
 * While a station floods, this tries fresh connections, and tells when one keeps to the clock again.
 */
export class FloodWatch {
  private state: State = { name: "calm" };

  constructor(
    private readonly trial: Trial,
    private readonly clock: Clock,
    private readonly onOver: (burstMs: number, firstAudioMs: number) => void,
  ) {}

  /** `track` is null unless a station is flooding. */
  tick(track: Track | null): void {
    const { state } = this;
    const nowMs = this.clock.nowMs();
    if (!track) {
      if (state.name === "trying") state.cancel.abort();
      if (state.name !== "calm") this.state = { name: "calm" };
    } else if (state.name === "calm") this.wait(nowMs);
    else if (state.name === "flooded" && nowMs >= state.trialDueMs) this.try(track, state.sinceMs);
  }

  private wait(sinceMs: number): void {
    const nowMs = this.clock.nowMs();
    const waitMs = Math.max(SHORTEST_WAIT_MS, Math.min(LONGEST_WAIT_MS, WAIT_SHARE * (nowMs - sinceMs)));
    this.state = { name: "flooded", sinceMs, trialDueMs: nowMs + waitMs };
  }

  private try(track: Track, sinceMs: number): void {
    const cancel = new AbortController();
    this.state = { name: "trying", sinceMs, cancel };
    this.trial({ enoughMs: LONGEST_BURST_MS, isThorough: true }, cancel.signal).then((finding) => {
      if (cancel.signal.aborted) return;
      this.wait(sinceMs);
      const { burstMs: foundMs } = finding;
      if (foundMs !== null && foundMs < Infinity && addressOf(finding.track) === addressOf(track))
        this.onOver(foundMs, finding.firstAudioMs ?? 0);
    });
  }
}
