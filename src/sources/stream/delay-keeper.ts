import { type Feed, FeedCell } from "../../engine/inputs/feed/feed.ts";
import type { SourceHost } from "../source.ts";
import { type CoverReport, coverFloorMs, coverReport } from "./delay-target.ts";
import { DriftControl } from "./drift-control.ts";
import { FLOOD_MS, LONGEST_BURST_MS } from "./flood-watch.ts";
import { PROFILES } from "./profile.ts";
import type { StreamBuffer } from "./stream-buffer.ts";

/** Off air, a surplus of more than this is dropped at once, since nobody hears it go. */
const OFF_AIR_SURPLUS_MS = 1500;

/** Where a stream stands. Its level says nothing of its clock while it is not healthy, or is kept in step with another. */
export interface Standing {
  readonly isOnAir: boolean;
  readonly isHealthy: boolean;
  readonly isInStep: boolean;
  readonly hasBackup: boolean;
}

/** Holds a live stream's delay where it should be, by following the sender's clock and steering the speed. */
export class DelayKeeper {
  /** It has far more in hand than its sender's clock can explain. */
  isFlooded = false;
  cover: CoverReport | null = null;
  private readonly controls = {
    live: new DriftControl(PROFILES.live.driftWindowMs),
    segmented: new DriftControl(PROFILES.segmented.driftWindowMs),
  };
  private readonly feed: Feed;
  private lastMs: number | null = null;
  private seenJumps = 0;

  constructor(
    private readonly buffer: StreamBuffer,
    private readonly host: SourceHost,
  ) {
    this.feed = buffer.writer.feed;
  }

  tick(nowMs: number, standing: Standing): void {
    const { buffer, feed } = this;
    const elapsedMs = nowMs - (this.lastMs ?? nowMs);
    this.lastMs = nowMs;
    const pace = buffer.track?.pace ?? "on-demand";
    const floorMs = pace === "on-demand" ? 0 : coverFloorMs(this.host.settings(), standing.hasBackup);
    const { usualLevelMs, usualGapMs } = buffer.watch;
    const lowestMs = standing.isHealthy ? usualLevelMs - usualGapMs : buffer.bufferMs();
    this.cover = floorMs > 0 ? coverReport(this.host.settings(), lowestMs) : null;
    this.isFlooded = false;
    feed.set(FeedCell.floorMs, floorMs);
    feed.set(
      FeedCell.speedPpm,
      pace === "on-demand" ? 0 : this.steer(this.controls[pace], nowMs, elapsedMs, floorMs, standing),
    );
  }

  private steer(control: DriftControl, nowMs: number, elapsedMs: number, floorMs: number, standing: Standing): number {
    const { buffer } = this;
    const { delay, profile, watch } = buffer;
    const backlog = buffer.track?.backlog?.();
    const inHandMs = buffer.inHandMs(backlog);
    // A sender that is held back has no clock to follow: it plays at ours.
    const isHeldBack = backlog?.full === true && backlog.listedMs === 0;
    if (isHeldBack && inHandMs > LONGEST_BURST_MS) delay.disownBurst();
    const isInBurst = delay.noteBacklog(inHandMs - buffer.bufferMs(), nowMs, profile);
    const range = delay.range(
      this.host.settings(),
      floorMs,
      watch.usualGapMs,
      buffer.format?.bitrateKbps ?? 0,
      profile,
    );
    const surplusMs = inHandMs - range.ceilingMs;
    this.isFlooded = isHeldBack || Math.max(surplusMs, buffer.keptMs) > FLOOD_MS;
    const mayTrim = !standing.isOnAir && !standing.isInStep && !isInBurst && !this.isFlooded;
    if (mayTrim && surplusMs > OFF_AIR_SURPLUS_MS) buffer.trim(surplusMs);
    const isStandingStill = !standing.isOnAir && (standing.isInStep || buffer.bufferMs() < floorMs);
    if (this.seenJumps !== buffer.levelJumps || this.isFlooded || isStandingStill) control.rebase();
    this.seenJumps = buffer.levelJumps;
    if (this.isFlooded) return 0;
    control.noteLevel(inHandMs, nowMs);
    if (standing.isHealthy) control.update(elapsedMs, range);
    return control.speedPpm;
  }
}
