import type { Backlog } from "../../common/byte-reader.ts";
import type { Pace } from "../track.ts";
import { DriftControl } from "./drift-control.ts";
import { PROFILES } from "./profile.ts";

/** How far a stream is ahead of the listener, and how far it should be. */
export interface Lead {
  readonly pace: Pace;
  readonly backlog: Backlog | undefined;
  readonly inHandMs: number;
  readonly targetMs: number;
}

/** Follows the sender's clock, where the stream has one that can be seen. */
export class ClockFollower {
  private readonly controls = {
    live: new DriftControl(PROFILES.live.driftWindowMs),
    segmented: new DriftControl(PROFILES.segmented.driftWindowMs),
  };
  private lastMs: number | null = null;

  /** The level has jumped for a reason other than the clock. */
  rebase(): void {
    for (const control of Object.values(this.controls)) control.rebase();
  }

  /** Returns the speed to play at. While a source is not healthy its level says nothing of its clock. */
  follow(nowMs: number, isHealthy: boolean, { pace, backlog, inHandMs, targetMs }: Lead): number {
    const elapsedMs = nowMs - (this.lastMs ?? nowMs);
    this.lastMs = nowMs;
    if (pace === "on-demand") return 0;
    const control = this.controls[pace];
    // A sender that is held back has no clock to follow: it plays at ours.
    if (backlog?.full === true && backlog.listedMs === 0) {
      control.rebase();
      return 0;
    }
    control.noteLevel(inHandMs, nowMs);
    if (isHealthy) control.update(elapsedMs, targetMs);
    return control.speedPpm;
  }
}
