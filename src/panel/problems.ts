import { sleep } from "../common/clock.ts";
import { messageOf } from "../common/fault.ts";
import type { FeatureContext } from "../device/features/feature.ts";

/** A device that keeps coming and going is called well only after this long, so that it cannot flood the log. */
const STEADY_MS = 60_000;
/** This many failures in a row, each soon after the last, count as coming and going. */
const FLAP_COUNT = 3;
/** Soon enough that a restarted lircd misses hardly a press. */
const RETRY_MS = 1_000;

/** The one status line of a feature that has several parts, each of which can fail alone. */
export class Problems {
  private readonly open = new Map<string, string>();
  private readonly failures = new Map<string, { readonly count: number; readonly atMs: number }>();
  private readonly pendingClears = new Map<string, () => void>();
  private shown: string | null = null;

  constructor(
    private readonly context: FeatureContext,
    private readonly whenWell: string,
  ) {
    context.onStop(() => this.pendingClears.forEach((cancel) => void cancel()));
    this.show();
  }

  /** Takes effect at once. Null says that the part is well. */
  set(part: string, problem: string | null): void {
    if (problem === null) this.open.delete(part);
    else this.open.set(part, problem);
    this.show();
  }

  /** Like `set`, for hardware, which a loose wire can make fail many times a minute. */
  setDevice(part: string, problem: string | null): void {
    const { clock } = this.context.device;
    const last = this.failures.get(part);
    const count = last && clock.nowMs() - last.atMs < STEADY_MS ? last.count : 0;
    if (problem !== null) {
      this.pendingClears.get(part)?.();
      this.pendingClears.delete(part);
      this.failures.set(part, { count: count + (this.open.has(part) ? 0 : 1), atMs: clock.nowMs() });
      if (count < FLAP_COUNT || !this.open.has(part)) this.set(part, problem);
    } else if (count < FLAP_COUNT) this.set(part, null);
    else if (!this.pendingClears.has(part)) {
      this.pendingClears.set(
        part,
        clock.after(STEADY_MS, () => this.set(part, null)),
      );
    }
  }

  /** Runs `use` again whenever it fails, for as long as the feature runs. `use` ends when the signal aborts. */
  keepUsing(part: string, use: (onWorking: () => void) => Promise<void>): void {
    const { device, signal } = this.context;
    const keep = async (): Promise<void> => {
      while (!signal.aborted) {
        await use(() => this.setDevice(part, null)).catch((thrown) => this.setDevice(part, messageOf(thrown)));
        await sleep(device.clock, RETRY_MS, signal).catch(() => undefined);
      }
    };
    const finished = keep();
    this.context.onStop(() => finished);
  }

  private show(): void {
    const text = [...new Set(this.open.values())].join("; ");
    if (text === this.shown || this.context.signal.aborted) return;
    this.shown = text;
    if (text === "") this.context.report(this.whenWell);
    else this.context.reportProblem(text);
  }
}
