/** Lets asynchronous code wait for the owner's next tick, so that it needs no timers of its own. */
export class Ticker {
  private waiting: PromiseWithResolvers<void> | null = null;

  next(): Promise<void> {
    this.waiting ??= Promise.withResolvers();
    return this.waiting.promise;
  }

  tick(): void {
    this.waiting?.resolve();
    this.waiting = null;
  }

  /** Rejects with the signal's reason at the first tick after it aborts. */
  async until(isMet: () => boolean, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && !isMet()) await this.next();
    signal.throwIfAborted();
  }
}
