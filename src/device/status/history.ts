import { type Clock, onBeat } from "../../common/clock.ts";
import type { PlayerStatus } from "../../player/player.ts";

const SAMPLE_MS = 2_000;
/** Fine enough to show a fail-over of a few seconds; a day of steps takes 35 kB. */
const STEP_MS = 10_000;
const STEP_COUNT = (24 * 3_600_000) / STEP_MS;
const MAX_BUFFER_MS = 0xffff;
/** A box that restarts more often than this in a day loses its oldest runs. */
const MAX_RUNS = 500;

/** Steps of which there is no record. */
export interface Gap {
  /** The place of its first step in the history's lists. */
  readonly start: number;
  readonly length: number;
  /** After a power cut: the source that played on, steadily, until some moment in the gap. Otherwise 0. */
  readonly lastSource: number;
}

/** The last 24 hours, oldest step first. The last step is the one that is running now. */
export interface History {
  readonly stepSeconds: number;
  /** The lowest-ranking source that was on air in each step, or 0 for none. */
  readonly source: readonly number[];
  /** The least that the source on air had buffered. */
  readonly bufferMs: readonly number[];
  /** For how much of the step it should have played, and was silent. */
  readonly silentSeconds: readonly number[];
  /** Between one run of the program and the next. Their steps are 0. */
  readonly gaps: readonly Gap[];
}

/** From a start of the program to its end. Steps are numbered through all runs. */
interface Run {
  readonly firstStep: number;
  /** By the wall clock. */
  readonly startMs: number;
  /** What was sounding at the last record, or 0. */
  readonly lastSource: number;
}

/** Some steps of one run, as they are stored. */
export interface Stretch extends Run {
  readonly fromStep: number;
  readonly source: readonly number[];
  readonly bufferMs: readonly number[];
  readonly silentTenths: readonly number[];
}

interface PlacedRun extends Run {
  readonly endStep: number;
  /** The steps without a record that follow it. */
  readonly gapLength: number;
}

export class HistoryRecorder {
  private readonly source = new Uint8Array(STEP_COUNT);
  private readonly bufferMs = new Uint16Array(STEP_COUNT);
  private readonly silentTenths = new Uint8Array(STEP_COUNT);
  private earlierRuns: Run[] = [];
  private readonly firstStep: number;
  private readonly startMs: number;
  private lastSampleMs: number;
  private step = -1;
  private soundingSource = 0;
  private cancel = (): void => {};

  constructor(
    private readonly clock: Clock,
    private readonly status: () => PlayerStatus,
    stored: readonly Stretch[],
    private readonly onSample: () => void,
  ) {
    for (const stretch of stored) this.restore(stretch);
    this.firstStep = this.step + 1;
    this.earlierRuns = this.earlierRuns.slice(-MAX_RUNS);
    this.startMs = clock.nowMs();
    this.lastSampleMs = this.startMs;
    this.measure();
  }

  get currentStep(): number {
    return this.step;
  }

  /** It should play, and does not. */
  get isSilent(): boolean {
    return this.silentTenths[this.step % STEP_COUNT] !== 0;
  }

  /** Also called when something happens, so that nothing falls between two samples. */
  sample(): void {
    this.measure();
    this.onSample();
  }

  read(): History {
    const history = { source: [] as number[], bufferMs: [] as number[], silentSeconds: [] as number[] };
    const gaps: Gap[] = [];
    for (const run of this.placedRuns()) {
      const { source, bufferMs, silentTenths } = this.stretchOf(run, 0);
      const nothing: number[] = new Array(run.gapLength).fill(0);
      const start = history.source.length + source.length;
      if (run.gapLength > 0) gaps.push({ start, length: run.gapLength, lastSource: run.lastSource });
      history.source.push(...source, ...nothing);
      history.bufferMs.push(...bufferMs, ...nothing);
      history.silentSeconds.push(...silentTenths.map((tenths) => tenths / 10), ...nothing);
    }
    const excess = Math.max(0, history.source.length - STEP_COUNT);
    return {
      stepSeconds: STEP_MS / 1000,
      source: history.source.slice(excess),
      bufferMs: history.bufferMs.slice(excess),
      silentSeconds: history.silentSeconds.slice(excess),
      gaps: gaps.flatMap(({ start, length, lastSource }) => {
        const [from, to] = [Math.max(0, start - excess), start + length - excess];
        return to > from ? [{ start: from, length: to - from, lastSource }] : [];
      }),
    };
  }

  /** To be stored. */
  stretchesSince(fromStep: number): Stretch[] {
    return this.runs()
      .map((run) => this.stretchOf(run, fromStep))
      .filter(({ source }) => source.length > 0);
  }

  close(): void {
    this.measure();
    this.cancel();
    this.soundingSource = 0;
  }

  private measure(): void {
    const nowMs = this.clock.nowMs();
    const { onAir, sources, silentMs } = this.status();
    this.advanceTo(this.firstStep + Math.floor((nowMs - this.startMs) / STEP_MS));
    const at = this.step % STEP_COUNT;
    const bufferMs = sources.find((source) => source.number === onAir)?.bufferMs;
    if (bufferMs !== undefined) {
      this.bufferMs[at] = Math.min(bufferMs, this.source[at] ? (this.bufferMs[at] ?? 0) : MAX_BUFFER_MS);
      this.source[at] = Math.max(onAir, this.source[at] ?? 0);
    }
    const newTenths = Math.round(Math.min(silentMs, nowMs - this.lastSampleMs) / 100);
    this.silentTenths[at] = Math.min(STEP_MS / 100, (this.silentTenths[at] ?? 0) + newTenths);
    this.soundingSource = silentMs > SAMPLE_MS ? 0 : onAir;
    this.lastSampleMs = nowMs;
    this.cancel();
    this.cancel = this.clock.after(onBeat(this.clock, SAMPLE_MS), () => this.sample());
  }

  private advanceTo(step: number): void {
    for (this.step = Math.max(this.step, step - STEP_COUNT); this.step < step; ) {
      const fresh = ++this.step % STEP_COUNT;
      this.source[fresh] = this.bufferMs[fresh] = this.silentTenths[fresh] = 0;
    }
  }

  private restore({ firstStep, startMs, lastSource, fromStep, source, bufferMs, silentTenths }: Stretch): void {
    const latest = this.earlierRuns.at(-1)?.firstStep ?? -1;
    if (firstStep < latest) return;
    if (firstStep === latest) this.earlierRuns.pop();
    this.earlierRuns.push({ firstStep, startMs, lastSource });
    this.advanceTo(fromStep + source.length - 1);
    for (const [index, number] of source.entries()) {
      const at = (fromStep + index) % STEP_COUNT;
      this.source[at] = number;
      this.bufferMs[at] = bufferMs[index] ?? 0;
      this.silentTenths[at] = silentTenths[index] ?? 0;
    }
  }

  private runs(): Omit<PlacedRun, "gapLength">[] {
    const startMs = Math.round(Date.now() - (this.clock.nowMs() - this.startMs));
    const runs = [...this.earlierRuns, { firstStep: this.firstStep, startMs, lastSource: this.soundingSource }];
    return runs.map((run, index) => ({ ...run, endStep: runs[index + 1]?.firstStep ?? this.step + 1 }));
  }

  /**
   * Those that reach into the last 24 hours. A box with no clock battery may date a run too early, and that run is then
   * taken to follow straight on from the one before it.
   */
  private placedRuns(): PlacedRun[] {
    const runs = this.runs();
    let endMs = Number.NEGATIVE_INFINITY;
    const placed = runs.map((run, index) => {
      endMs = Math.max(endMs, run.startMs) + (run.endStep - run.firstStep - 1) * STEP_MS;
      const gapLength = Math.round(((runs[index + 1]?.startMs ?? endMs) - endMs) / STEP_MS) - 1;
      return { ...run, gapLength: Math.min(STEP_COUNT, Math.max(0, gapLength)) };
    });
    let steps = 0;
    const oldest = placed.findLastIndex(({ firstStep, endStep, gapLength }) => {
      steps += endStep - firstStep + gapLength;
      return steps >= STEP_COUNT;
    });
    return placed.slice(Math.max(0, oldest));
  }

  private stretchOf({ firstStep, startMs, lastSource, endStep }: Omit<PlacedRun, "gapLength">, from: number): Stretch {
    const fromStep = Math.max(from, firstStep, this.step + 1 - STEP_COUNT);
    const column = (ring: Uint8Array | Uint16Array): number[] =>
      Array.from({ length: endStep - fromStep }, (_, index) => ring[(fromStep + index) % STEP_COUNT] ?? 0);
    return {
      ...{ firstStep, startMs, lastSource, fromStep },
      source: column(this.source),
      bufferMs: column(this.bufferMs),
      silentTenths: column(this.silentTenths),
    };
  }
}
