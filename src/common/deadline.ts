import type { Clock } from "./clock.ts";

export interface Deadline {
  readonly clock: Clock;
  readonly limitMs: number;
  readonly signal?: AbortSignal | undefined;
  late(): Error;
}

/** Settles as `work` does, unless the time runs out or the signal aborts first. Stopping the work is up to the caller. */
export function within<T>(work: Promise<T>, { clock, limitMs, signal, late }: Deadline): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const abort = (): void => reject(signal?.reason);
  const cancelTimer = clock.after(limitMs, () => reject(late()));
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  work.then(resolve, reject);
  return promise.finally(() => {
    cancelTimer();
    signal?.removeEventListener("abort", abort);
  });
}
