/** Monotonic time, passed in so that timing logic also runs on a virtual clock. */
export interface Clock {
  nowMs(): number;
  /** Calls back once, and returns a function that cancels the call. */
  after(delayMs: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  nowMs: () => performance.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, Math.max(0, delayMs));
    return () => clearTimeout(timer);
  },
};

/** Routine work is timed to this beat, so that it all shares one waking. */
export const BEAT_MS = 500;
/** A timer may fire this much ahead of its beat. */
const EARLY_MS = 5;

/** The delay to the last beat within `delayMs`, which is a whole number of beats. */
export function onBeat(clock: Clock, delayMs: number): number {
  const nowMs = clock.nowMs();
  return Math.floor((nowMs + EARLY_MS + delayMs) / BEAT_MS) * BEAT_MS - nowMs;
}

/** Rejects with the signal's reason as soon as it aborts. */
export function sleep(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) return reject(signal.reason);
    const abort = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = clock.after(delayMs, () => {
      signal.removeEventListener("abort", abort);
      resolve();
    });
    signal.addEventListener("abort", abort, { once: true });
  });
}
