/** Runs tasks one at a time, in the order in which they came. One that fails holds up no other. */
export class Mutex {
  /** Those that have not ended, the running one too. */
  unfinishedCount = 0;
  private last: Promise<void> = Promise.resolve();

  runExclusive<T>(task: () => T | Promise<T>): Promise<T> {
    this.unfinishedCount++;
    const outcome = this.last.then(task);
    const leave = (): void => void this.unfinishedCount--;
    this.last = outcome.then(leave, leave);
    return outcome;
  }

  /** Resolves once those that have come so far have ended. */
  finished(): Promise<void> {
    return this.last;
  }
}
