import type { OutputLines } from "../../../native/gpio.ts";
import { messageOf } from "../../common/fault.ts";

/** One relay or LED. It is written only when it changes, and claimed again after a failure. */
export class OutputPin {
  problem: string | null = null;
  private lines: OutputLines | null = null;
  private isActive: boolean | null = null;

  constructor(private readonly claim: () => OutputLines) {}

  set(isActive: boolean): void {
    if (isActive === this.isActive) return;
    try {
      this.lines ??= this.claim();
      this.lines.set(Number(isActive));
      this.isActive = isActive;
      this.problem = null;
    } catch (thrown) {
      this.release();
      this.problem = messageOf(thrown);
    }
  }

  /** A freed line may keep its level, so it is made inactive first. */
  close(): void {
    if (this.lines) this.set(false);
    this.release();
  }

  private release(): void {
    this.lines?.close();
    this.lines = null;
    this.isActive = null;
  }
}
