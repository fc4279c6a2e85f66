import type { Settings } from "../../settings/table.ts";
import { DriftControl } from "./drift-control.ts";
import type { StreamBuffer } from "./stream-buffer.ts";

const SHORTEST_TARGET_MS = 2000;
const BYTES_BY_BUFFER_SIZE = new Map([
  [14, 16_384],
  [15, 32_768],
]);
const DEFAULT_BUFFER_BYTES = 65_536;

/** Measures how far a stream is ahead of the listener, for the drift control to steer by. */
export class ClockFollower {
  private readonly live = new DriftControl(10_000);
  /** Its window spans several segments. */
  private readonly segmented = new DriftControl(40_000);
  private lastMs: number | null = null;

  constructor(private readonly buffer: StreamBuffer) {}

  /** Returns the speed to play at. While a source is not sound its level says nothing of its clock. */
  follow(nowMs: number, isSound: boolean, settings: Settings): number {
    const { buffer } = this;
    const elapsedMs = nowMs - (this.lastMs ?? nowMs);
    this.lastMs = nowMs;
    if (!buffer.track || buffer.track.pace === "on-demand") return 0;
    const control = buffer.track.pace === "live" ? this.live : this.segmented;
    const backlog = buffer.track.backlog?.();
    // A sender that is held back has no clock to follow: it plays at ours.
    const isHeldBack = backlog?.full === true && backlog.listedMs === 0;
    if (buffer.hasLevelJumped || isHeldBack) control.rebase();
    buffer.hasLevelJumped = false;
    if (isHeldBack) return 0;
    control.noteLevel(buffer.inHandMs(backlog), nowMs);
    if (isSound) control.update(elapsedMs, this.targetMs(settings));
    return control.speedPpm;
  }

  private targetMs(settings: Settings): number {
    const bytes = BYTES_BY_BUFFER_SIZE.get(settings.buffer_size) ?? DEFAULT_BUFFER_BYTES;
    return settings.buffer_ms || Math.max(SHORTEST_TARGET_MS, this.buffer.spanOfBytesMs(bytes));
  }
}
