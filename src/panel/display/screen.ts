import type { Clock } from "../../common/clock.ts";
import { messageOf } from "../../common/fault.ts";
import type { Frame, Grid } from "./grid.ts";

/** A display that was plugged back shows text again about as soon as one looks. */
const REOPEN_MS = 2_000;

/** A physical display. Its methods reject when it fails, and are called one at a time. */
export interface Screen {
  readonly checkPeriodMs: number;
  show(frame: Frame): Promise<void>;
  /** Like `show`, and also repairs a display that was unplugged or garbled meanwhile. */
  check(frame: Frame): Promise<void>;
  close(): Promise<void>;
}

export interface ScreenKeeperOptions {
  readonly clock: Clock;
  readonly grid: Grid;
  open(): Promise<Screen>;
  /** Why the display does not work, or null when it does. */
  report(problem: string | null): void;
}

/** Keeps a screen showing a grid, through scrolling, failures and its return. A slow screen skips frames. */
export class ScreenKeeper {
  private wake: (() => void) | null = null;
  private isStale = false;
  private isStopped = false;
  private readonly finished: Promise<void>;

  constructor(private readonly options: ScreenKeeperOptions) {
    this.finished = this.keep();
  }

  redraw(): void {
    this.isStale = true;
    this.wake?.();
  }

  /** Shows the last frame, and frees the device. */
  stop(): Promise<void> {
    this.isStopped = true;
    this.wake?.();
    return this.finished;
  }

  private async keep(): Promise<void> {
    const { clock, open, report } = this.options;
    while (!this.isStopped) {
      try {
        const screen = await open();
        await this.follow(screen).finally(() => screen.close());
      } catch (thrown) {
        report(messageOf(thrown));
        const reopenAtMs = clock.nowMs() + REOPEN_MS;
        while (!this.isStopped && clock.nowMs() < reopenAtMs) await this.pause(reopenAtMs - clock.nowMs());
      }
    }
  }

  private async follow(screen: Screen): Promise<void> {
    const { clock, grid, report } = this.options;
    let checkAtMs = clock.nowMs() + screen.checkPeriodMs;
    do {
      this.isStale = false;
      if (clock.nowMs() < checkAtMs) await screen.show(grid.frame());
      else {
        await screen.check(grid.frame());
        checkAtMs = clock.nowMs() + screen.checkPeriodMs;
      }
      report(null);
      if (this.isStale || this.isStopped) continue;
      await this.pause(Math.min(checkAtMs - clock.nowMs(), grid.msUntilNextStep() ?? Number.POSITIVE_INFINITY));
    } while (!this.isStopped || this.isStale);
  }

  private pause(delayMs: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.options.clock.after(Math.ceil(delayMs), resolve);
      this.wake = () => {
        cancel();
        resolve();
      };
    });
  }
}
