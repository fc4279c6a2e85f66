import { sleep } from "../common/clock.ts";
import { messageOf } from "../common/fault.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { BackOff } from "./timing.ts";

/** Hours of periodic reports, in a few dozen kilobytes. */
export const MAX_WAITING_REPORTS = 50;
const FIRST_RETRY_MS = 2_000;
const LONGEST_RETRY_MS = 60_000;

/** Reports that wait their turn, oldest first. When it is full the oldest is dropped. */
export class Outbox<Report extends object> {
  private readonly waiting: Report[] = [];
  private wake = (): void => {};

  add(report: Report): void {
    if (this.waiting.push(report) > MAX_WAITING_REPORTS) this.waiting.shift();
    this.wake();
  }

  /** Sends them one at a time until the signal aborts. Rejects when `send` does, and that report stays. */
  async drain(send: (report: Report) => Promise<unknown>, signal: AbortSignal): Promise<void> {
    const wake = (): void => this.wake();
    signal.addEventListener("abort", wake);
    try {
      while (!signal.aborted) {
        const [report] = this.waiting;
        if (report === undefined) {
          await new Promise<void>((resolve) => {
            this.wake = resolve;
          });
          continue;
        }
        await send(report);
        if (this.waiting[0] === report) this.waiting.shift();
      }
    } finally {
      signal.removeEventListener("abort", wake);
    }
  }
}

/** An outbox that tries again after each failure for as long as the feature runs, and shows the failure. */
export function retryingOutbox<Report extends object>(
  context: FeatureContext,
  send: (report: Report) => Promise<void>,
): Outbox<Report> {
  const { device, signal } = context;
  const outbox = new Outbox<Report>();
  const backOff = new BackOff(FIRST_RETRY_MS);
  async function keepSending(): Promise<void> {
    while (!signal.aborted) {
      try {
        await outbox.drain((report) => send(report).then(() => backOff.reset()), signal);
      } catch (error) {
        context.reportProblem(messageOf(error));
        await sleep(device.clock, backOff.nextMs(LONGEST_RETRY_MS), signal);
      }
    }
  }
  keepSending().catch(context.fail);
  return outbox;
}
