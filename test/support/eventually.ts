/**
 * Tries until `check` neither throws nor gives false or null, and returns what it gave. A check that
 * returns nothing passes, so it may be a block of `expect` calls. Past the deadline, the last failure is thrown.
 */
export async function eventually<T>(check: () => T | Promise<T>, { timeoutMs = 30_000, intervalMs = 50 } = {}) {
  const deadlineMs = performance.now() + timeoutMs;
  for (;;) {
    try {
      const result = await check();
      if (result === false || result === null) throw new Error(`still ${result} after ${timeoutMs} ms: ${check}`);
      return result as Exclude<T, false | null>;
    } catch (error) {
      if (performance.now() > deadlineMs) throw error;
    }
    await Bun.sleep(intervalMs);
  }
}
