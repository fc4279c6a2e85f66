import type { Clock } from "../../src/common/clock.ts";

/** Lets every promise that can settle do so. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

/** Time that passes only when it is told to. */
export class VirtualClock implements Clock {
  private timeMs = 0;
  private timers: { dueMs: number; callback: () => void }[] = [];

  nowMs() {
    return this.timeMs;
  }

  after(delayMs: number, callback: () => void) {
    const timer = { dueMs: this.timeMs + Math.max(0, delayMs), callback };
    this.timers.splice(this.timers.findLastIndex((other) => other.dueMs <= timer.dueMs) + 1, 0, timer);
    return () => {
      const index = this.timers.indexOf(timer);
      if (index >= 0) this.timers.splice(index, 1);
    };
  }

  /** Runs the timers in order, and after each whatever was waiting on it. */
  async advance(spanMs: number) {
    const endMs = this.timeMs + spanMs;
    await settle();
    for (let timer = this.timers[0]; timer && timer.dueMs <= endMs; timer = this.timers[0]) {
      this.timers.shift();
      this.timeMs = timer.dueMs;
      timer.callback();
      await settle();
    }
    this.timeMs = endMs;
  }
}
