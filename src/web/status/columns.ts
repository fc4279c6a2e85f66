import type { Gap, History } from "../../device/status/history.ts";

/** About one for each two pixels on a phone. It divides the steps of every span. */
const MAX_COLUMNS = 180;

/** The worst of some steps, so that a short outage still shows in a day's chart. */
export interface Column {
  readonly agoSeconds: number;
  /** The lowest-ranking source that was on air, or 0. */
  readonly source: number;
  readonly bufferMs: number;
  readonly silentSeconds: number;
  /** Set where none of its steps has a record. */
  readonly gap: Gap | undefined;
}

export interface Chart {
  /** Oldest first. Null is before the first record. */
  readonly columns: readonly (Column | null)[];
  /** For how long each source was on air, in order of priority. */
  readonly onAirSeconds: readonly (readonly [source: number, seconds: number])[];
  readonly silentSeconds: number;
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function chartOf(history: History, spanSeconds: number): Chart {
  const steps = spanSeconds / history.stepSeconds;
  const stepsEach = Math.ceil(steps / MAX_COLUMNS);
  const count = Math.ceil(steps / stepsEach);
  const columns = Array.from({ length: count }, (_, index): Column | null => {
    const agoSteps = (count - 1 - index) * stepsEach;
    const end = history.source.length - agoSteps;
    if (end <= 0) return null;
    const part = (values: readonly number[]): number[] => values.slice(Math.max(0, end - stepsEach), end);
    const sources = part(history.source);
    const buffers = part(history.bufferMs).filter((_, step) => sources[step] !== 0);
    return {
      agoSeconds: agoSteps * history.stepSeconds,
      source: Math.max(...sources),
      bufferMs: buffers.length > 0 ? Math.min(...buffers) : 0,
      silentSeconds: sum(part(history.silentSeconds)),
      gap: history.gaps.find(({ start, length }) => start <= end - sources.length && end <= start + length),
    };
  });
  const played = history.source.slice(-steps).filter((source) => source !== 0);
  const secondsOf = (source: number): number => played.filter((other) => other === source).length * history.stepSeconds;
  return {
    columns,
    onAirSeconds: [...new Set(played)].sort().map((source) => [source, secondsOf(source)]),
    silentSeconds: sum(history.silentSeconds.slice(-steps)),
  };
}
