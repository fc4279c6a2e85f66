import type { Clock } from "../../common/clock.ts";
import type { PlayerStatus } from "../../player/player.ts";

const SAMPLE_MS = 2_000;
/** Fine enough to show a fail-over of a few seconds; a day of steps takes 35 kB. */
const STEP_MS = 10_000;
const STEP_COUNT = (24 * 3_600_000) / STEP_MS;
const MAX_BUFFER_MS = 0xffff;

/** The last 24 hours, oldest step first. The last step is the one that is running now. */
export interface History {
  readonly stepSeconds: number;
  /** The lowest-ranking source that was on air in each step, or 0 for none. */
  readonly source: readonly number[];
  /** The least that the source on air had buffered. */
  readonly bufferMs: readonly number[];
  /** For how much of the step it should have played, and was silent. */
  readonly silentSeconds: readonly number[];
}

export class HistoryRecorder {
  private readonly source = new Uint8Array(STEP_COUNT);
  private readonly bufferMs = new Uint16Array(STEP_COUNT);
  private readonly silentTenths = new Uint8Array(STEP_COUNT);
  private readonly startMs: number;
  private lastSampleMs: number;
  private step = 0;
  private cancel = (): void => {};

  constructor(
    private readonly clock: Clock,
    private readonly status: () => PlayerStatus,
  ) {
    this.startMs = clock.nowMs();
    this.lastSampleMs = this.startMs;
    this.sample();
  }

  /** Also called when something happens, so that nothing falls between two samples. */
  sample(): void {
    const nowMs = this.clock.nowMs();
    const { onAir, sources, silentMs } = this.status();
    while (this.step < Math.floor((nowMs - this.startMs) / STEP_MS)) {
      const fresh = ++this.step % STEP_COUNT;
      this.source[fresh] = this.bufferMs[fresh] = this.silentTenths[fresh] = 0;
    }
    const at = this.step % STEP_COUNT;
    const bufferMs = sources.find((source) => source.number === onAir)?.bufferMs;
    if (bufferMs !== undefined) {
      this.bufferMs[at] = Math.min(bufferMs, this.source[at] ? (this.bufferMs[at] ?? 0) : MAX_BUFFER_MS);
      this.source[at] = Math.max(onAir, this.source[at] ?? 0);
    }
    const newTenths = Math.round(Math.min(silentMs, nowMs - this.lastSampleMs) / 100);
    this.silentTenths[at] = Math.min(STEP_MS / 100, (this.silentTenths[at] ?? 0) + newTenths);
    this.lastSampleMs = nowMs;
    this.cancel();
    this.cancel = this.clock.after(SAMPLE_MS, () => this.sample());
  }

  read(): History {
    const count = Math.min(this.step + 1, STEP_COUNT);
    const column = (ring: Uint8Array | Uint16Array): number[] =>
      Array.from({ length: count }, (_, index) => ring[(this.step + 1 - count + index) % STEP_COUNT] ?? 0);
    return {
      stepSeconds: STEP_MS / 1000,
      source: column(this.source),
      bufferMs: column(this.bufferMs),
      silentSeconds: column(this.silentTenths).map((tenths) => tenths / 10),
    };
  }

  close(): void {
    this.cancel();
  }
}
