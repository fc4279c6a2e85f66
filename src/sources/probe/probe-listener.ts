import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { ProgrammeSummary } from "../../engine/inputs/container/programme-summary.ts";
import type { AudioFormat } from "../../media/decoded.ts";
import { decodeTrack } from "../decode-track.ts";
import type { Pace, Track } from "../track.ts";

/** Without `--seconds`, a station is heard for this long: enough for its first title. */
const LIVE_LISTEN_MS = 5_000;
/** An end to a station that sends as fast as it can be read. */
const LIVE_MAX_SECONDS = 600;
/** How long there may be no new audio. Live HLS comes in bursts of up to 10 s, and retries by itself. */
const STALL_MS: Readonly<Record<Pace, number>> = { live: 8_000, segmented: 30_000, "on-demand": 15_000 };
/** A source that needs three seconds for each second of audio could never be played. */
const SLOWEST_MS_PER_SECOND = 3_000;
/** Keeps the report short for a large folder. */
const MAX_TITLES = 1_000;
const CHECK_INTERVAL_MS = 250;

export interface ListenOptions {
  readonly clock: Clock;
  readonly limitSeconds: number | undefined;
  /** Ends the listening without a fault. */
  readonly signal: AbortSignal;
  onAudio?(stereo: Float32Array, rateHz: number): void;
}

/** Decodes tracks as fast as they come, and keeps what `probe` reports. */
export class ProbeListener {
  /** Of the first track that had audio, as is `title`. */
  format: AudioFormat | null = null;
  title = "";
  readonly titles: string[] = [];
  /** Of a transport stream in datagrams. */
  programmes: readonly ProgrammeSummary[] | null = null;
  tracks = 0;
  seconds = 0;
  hasHeardEnough = false;
  /** What `onAudio` threw. It ends the listening, and is no fault of the source's. */
  outputError: unknown;

  constructor(private readonly options: ListenOptions) {}

  /** Rejects with the track's fault. Its reader is closed in any case. */
  async hear(track: Track): Promise<void> {
    const { clock, limitSeconds, signal } = this.options;
    const isOpenEnded = limitSeconds === undefined && track.pace !== "on-demand";
    const startSeconds = this.seconds;
    const endSeconds = limitSeconds ?? (isOpenEnded ? startSeconds + LIVE_MAX_SECONDS : Number.POSITIVE_INFINITY);
    const startMs = clock.nowMs();
    let lastAudioMs = startMs;
    let isStalled = false;
    const watch = (): void => {
      const heardSeconds = this.seconds - startSeconds;
      const dueMs = Math.min(lastAudioMs, startMs + heardSeconds * SLOWEST_MS_PER_SECOND) + STALL_MS[track.pace];
      // A station that has sent next to nothing is waited for, so that its stall is reported.
      const isFlowing = heardSeconds * 1000 >= LIVE_LISTEN_MS / 2;
      this.hasHeardEnough ||= signal.aborted || (isOpenEnded && isFlowing && clock.nowMs() - startMs >= LIVE_LISTEN_MS);
      isStalled = !this.hasHeardEnough && clock.nowMs() > dueMs;
      if (this.hasHeardEnough || isStalled) track.reader.close();
      else cancelWatch = clock.after(CHECK_INTERVAL_MS, watch);
    };
    let cancelWatch = clock.after(CHECK_INTERVAL_MS, watch);
    try {
      await this.decode(track, endSeconds, () => {
        lastAudioMs = clock.nowMs();
      });
    } catch (error) {
      if (!isStalled && !this.hasHeardEnough) throw error;
    } finally {
      cancelWatch();
      track.reader.close();
    }
    if (isStalled) throw new Fault(ErrorCode.timedOut, `${track.location} stalled, or sends too slowly to be played`);
  }

  /** For live audio, which comes decoded. `usualSeconds` is how much to hear when no limit was given. */
  hearBlock(stereo: Float32Array, format: AudioFormat, usualSeconds: number): void {
    this.format = format;
    this.tracks = 1;
    this.take(stereo, format.rateHz, this.options.limitSeconds ?? usualSeconds);
  }

  private async decode(track: Track, endSeconds: number, onProgress: () => void): Promise<void> {
    const isFirst = this.tracks === 0;
    let ownTitle = "";
    let shownTitle: string | undefined;
    const showTitle = (): void => {
      const outranking = track.pace === "on-demand" ? track.listedTitle : undefined;
      const title = outranking || ownTitle || track.listedTitle || track.name || "";
      if (title === shownTitle) return;
      shownTitle = title;
      if (isFirst) this.title = title;
      if (title !== "" && this.titles.length < MAX_TITLES) this.titles.push(title);
    };
    const setTitle = (title: string): void => {
      ownTitle = title;
      if (shownTitle !== undefined) showTitle();
    };
    track.onTitle = setTitle;
    for await (const item of decodeTrack(track.reader)) {
      if (item.kind === "title") setTitle(item.title);
      else {
        if (shownTitle === undefined) this.tracks++;
        showTitle();
        onProgress();
        if (isFirst && (this.format ?? item.format).rateHz === item.format.rateHz) this.format = item.format;
        this.take(item.samples, item.format.rateHz, endSeconds);
        if (this.hasHeardEnough) return;
      }
    }
  }

  private take(stereo: Float32Array, rateHz: number, endSeconds: number): void {
    const wantedFrames = Math.max(0, Math.round((endSeconds - this.seconds) * rateHz));
    const frames = Math.min(stereo.length / 2, wantedFrames);
    try {
      this.options.onAudio?.(stereo.subarray(0, frames * 2), rateHz);
    } catch (error) {
      this.outputError = error;
      this.hasHeardEnough = true;
    }
    this.seconds += frames / rateHz;
    this.hasHeardEnough ||= frames === wantedFrames;
  }
}
