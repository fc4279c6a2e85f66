import { sleep } from "../common/clock.ts";
import { Fault, messageOf } from "../common/fault.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { BackOff } from "./timing.ts";

/** Hours of periodic reports, in a few dozen kilobytes. */
export const MAX_WAITING_REPORTS = 50;
/** Once may be the end of an outage, and twice bad luck. */
const MAX_REFUSALS = 3;
/** A report that has failed this often may be overtaken by later news of its subject. Fewer may be a passing fault. */
const OVERTAKEN_AFTER_FAILURES = 5;
const FIRST_RETRY_MS = 2_000;
const LONGEST_RETRY_MS = 60_000;

type Send<Report> = (report: Report) => Promise<unknown>;

interface Waiting<Report> {
  readonly report: Report;
  failures: number;
  /** Failures while the receiver was seen to take other things. */
  refusals: number;
}

/** Reports that wait their turn, oldest first. When it is full the oldest is dropped. */
export class Outbox<Report extends object> {
  private waiting: Waiting<Report>[] = [];
  private failed: Waiting<Report> | undefined;
  private wake = (): void => {};

  /** Reports on one subject never arrive out of order: one that is overtaken is out of date, and is dropped. */
  constructor(private readonly subjectOf: (report: Report) => unknown = (report) => report) {}

  add(report: Report): void {
    if (this.waiting.push({ report, failures: 0, refusals: 0 }) > MAX_WAITING_REPORTS) this.waiting.shift();
    this.wake();
  }

  /** Sends them one at a time until the signal aborts. Rejects when `send` does, and that report stays. */
  async drain(send: Send<Report>, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const [first] = this.waiting;
      this.failed = first;
      await (first ? this.attempt(first, send) : this.nextReport(signal));
      this.failed = undefined;
    }
  }

  /** After `drain` has failed, tells an outage from a refusal: true if the receiver takes another report. */
  async takesAnother(send: Send<Report>): Promise<boolean> {
    const [other] = this.waiting
      .filter((one) => one !== this.failed)
      .filter((one) => this.outdatedBy(one).every(({ failures }) => failures >= OVERTAKEN_AFTER_FAILURES))
      .sort((a, b) => a.failures - b.failures);
    if (other === undefined) return false;
    return this.attempt(other, send).then(
      () => true,
      () => false,
    );
  }

  /** Call when the receiver has been seen to work since `drain` failed. In time the report that failed is dropped. */
  noteRefusal(): void {
    const { failed } = this;
    this.failed = undefined;
    if (failed && ++failed.refusals >= MAX_REFUSALS) this.remove(failed);
  }

  /** Resolves when a report is added, or the signal aborts. */
  nextReport(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        signal.removeEventListener("abort", wake);
        resolve();
      };
      this.wake = wake;
      signal.addEventListener("abort", wake);
      if (signal.aborted) wake();
    });
  }

  private async attempt(one: Waiting<Report>, send: Send<Report>): Promise<void> {
    one.failures++;
    await send(one.report);
    for (const done of [...this.outdatedBy(one), one]) this.remove(done);
  }

  private outdatedBy(one: Waiting<Report>): Waiting<Report>[] {
    const earlier = this.waiting.slice(0, Math.max(0, this.waiting.indexOf(one)));
    return earlier.filter(({ report }) => this.subjectOf(report) === this.subjectOf(one.report));
  }

  private remove(one: Waiting<Report>): void {
    this.waiting = this.waiting.filter((other) => other !== one);
  }
}

/**
 * An outbox that tries again after each failure for as long as the feature runs, and shows the failure. Reports are
 * kept in order through an outage, and one that is refused while others are taken holds up none of them.
 */
export function retryingOutbox<Report extends object>(
  context: FeatureContext,
  send: (report: Report) => Promise<void>,
): Outbox<Report> {
  const { device, signal } = context;
  const outbox = new Outbox<Report>();
  const backOff = new BackOff(FIRST_RETRY_MS);
  const sendOne = (report: Report): Promise<void> => send(report).then(() => backOff.reset());

  /** A new report cuts the wait short, since it may be taken where the old ones are not. */
  async function waitForRetry(): Promise<void> {
    const due = new AbortController();
    const cancel = device.clock.after(backOff.nextMs(LONGEST_RETRY_MS), () => due.abort());
    const news = outbox.nextReport(AbortSignal.any([signal, due.signal])).finally(cancel);
    await Promise.all([news, sleep(device.clock, FIRST_RETRY_MS / 2, signal)]);
  }

  async function keepSending(): Promise<void> {
    while (!signal.aborted) {
      try {
        await outbox.drain(sendOne, signal);
      } catch (error) {
        context.reportProblem(messageOf(error));
        const askedMs = (error instanceof Fault && error.retryAfterMs) || 0;
        if (askedMs > 0) await sleep(device.clock, askedMs, signal);
        else if (await outbox.takesAnother(sendOne)) outbox.noteRefusal();
        else await waitForRetry();
      }
    }
  }
  keepSending().catch(context.fail);
  return outbox;
}
