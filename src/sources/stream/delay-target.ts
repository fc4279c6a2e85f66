import { ErrorCode, Fault } from "../../common/fault.ts";
import type { Settings } from "../../settings/table.ts";
import type { LevelRange } from "./drift-control.ts";
import { ENGINE_TAKE_MS, type StreamProfile } from "./profile.ts";

/** The ring holds a usual burst, and as much of the silence time-out as is reasonable, to find silence early. */
const SHORTEST_RING_MS = 6000;
const LONGEST_COVER_MS = 30_000;
const RING_SPARE_MS = 2000;
/** Beyond the time-out, the buffer holds what the audio thread takes at once, and most of a fade. */
const COVER_MARGIN_MS = ENGINE_TAKE_MS + 200;
/** A level this little above its target is left alone. */
const SLACK_MS = 250;
const BYTES_BY_BUFFER_SIZE: Readonly<Record<number, number>> = { 14: 16_384, 15: 32_768 };
const DEFAULT_BUFFER_BYTES = 65_536;

export interface CoverReport {
  /** How much dead air would be found before it is heard. */
  readonly coveredMs: number;
  /** The silence time-out. */
  readonly wantedMs: number;
}

function coverableMs({ silence_timeout }: Settings): number {
  return Math.min(silence_timeout * 1000, LONGEST_COVER_MS);
}

export function ringMs(settings: Settings): number {
  return Math.max(settings.buffer_ms, coverableMs(settings), SHORTEST_RING_MS) + RING_SPARE_MS;
}

/** The level that a live stream's buffer should never sink below, so that dead air is not heard. 0 if there is none. */
export function coverFloorMs(settings: Settings, hasBackup: boolean): number {
  const isCovering = settings.cover_silence && settings.buffer_ms === 0 && settings.silence_timeout > 0 && hasBackup;
  return isCovering ? coverableMs(settings) + COVER_MARGIN_MS : 0;
}

/** Where the settings ask for a cover that they also rule out. */
export function coverConflict({ cover_silence, buffer_ms, silence_timeout }: Settings): Fault | null {
  const heardMs = silence_timeout * 1000 - (buffer_ms || LONGEST_COVER_MS);
  if (!cover_silence || heardMs <= 0) return null;
  const limit = buffer_ms > 0 ? "buffer_ms" : `the ${LONGEST_COVER_MS / 1000} s that cover_silence can cover`;
  const reason = `silence_timeout is longer than ${limit}, so ${Math.ceil(heardMs / 1000)} s of dead air would be heard`;
  return new Fault(ErrorCode.silence, `${reason}: shorten it, or turn cover_silence off`);
}

/** How far behind its sender a live stream should play. It has no clock. */
export class DelayTarget {
  /** How much the server sent ahead of real time, when the stream was joined. All of that is kept. */
  burstMs = 0;
  private joinedMs: number | null = null;
  private decodedMs = 0;

  /** The stream is joined afresh. */
  restart(): void {
    this.joinedMs = null;
    this.burstMs = this.decodedMs = 0;
  }

  /** What it was joined with was a flood, and says nothing of the server's burst. */
  disownBurst(): void {
    this.joinedMs = -Infinity;
    this.burstMs = 0;
  }

  noteAudio(spanMs: number, nowMs: number): void {
    this.joinedMs ??= nowMs;
    this.decodedMs += spanMs;
  }

  /** False once the burst is known. */
  noteBacklog(backlogMs: number, nowMs: number, { driftWindowMs }: StreamProfile): boolean {
    const elapsedMs = nowMs - (this.joinedMs ?? nowMs);
    if (elapsedMs > driftWindowMs / 2) return false;
    this.burstMs = Math.max(this.burstMs, this.decodedMs + backlogMs - elapsedMs);
    return true;
  }

  /** `gapMs` is how far the level sinks between deliveries. */
  range(settings: Settings, floorMs: number, gapMs: number, bitrateKbps: number, profile: StreamProfile): LevelRange {
    const bytes = BYTES_BY_BUFFER_SIZE[settings.buffer_size] ?? DEFAULT_BUFFER_BYTES;
    const targetMs = settings.buffer_ms || Math.max(profile.automaticStartMs, bitrateKbps && (bytes * 8) / bitrateKbps);
    const coverMs = floorMs > 0 ? floorMs + gapMs : 0;
    const burstMs = this.burstMs + (profile.firstGapMs > 0 ? gapMs : 0);
    return { targetMs, coverMs, ceilingMs: Math.max(targetMs, coverMs, burstMs) + SLACK_MS };
  }
}

export function coverReport(settings: Settings, lowestLevelMs: number): CoverReport {
  const wantedMs = settings.silence_timeout * 1000;
  return { coveredMs: Math.round(Math.max(0, Math.min(wantedMs, lowestLevelMs - ENGINE_TAKE_MS))), wantedMs };
}
