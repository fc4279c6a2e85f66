import { VirtualClock } from "../../support/virtual-clock.ts";

/** Virtual time that stands still while the client waits on a real socket, so a loaded machine causes no time-outs. */
export class PatientClock extends VirtualClock {
  private readonly deadlines = new Set<object>();

  override after(delayMs: number, callback: () => void) {
    const cancel = super.after(delayMs, callback);
    if (new Error().stack?.includes("deadline.ts")) this.deadlines.add(cancel);
    return () => {
      this.deadlines.delete(cancel);
      cancel();
    };
  }

  /** For a server that is meant to hang: lets the deadlines that are now set run out. */
  losePatience() {
    this.deadlines.clear();
  }

  async runUntil<T>(work: Promise<T>) {
    work.catch(() => {});
    while (Bun.peek.status(work) === "pending") {
      await this.advance(0);
      if (this.deadlines.size > 0) await Bun.sleep(1);
      else await this.advance(50);
    }
    return work;
  }

  runFor(spanMs: number) {
    return this.runUntil(new Promise<void>((resolve) => super.after(spanMs, resolve)));
  }
}
