import type { SourceContext } from "../track.ts";

const GROWTH = 1.5;
/** Spreads a fleet's retries, so that a server that comes back is not hit by all at once. */
const JITTER = 0.25;
/** While the listener still hears the buffer, a quick return is not heard at all. */
const BRIDGING_WAIT_MS = 200;
/** A deep buffer is spread over this many tries, since a server may ban a listener who knocks hundreds of times. */
const BRIDGING_TRIES = 20;
const SILENT_WAIT_MS = 5000;
/** Less audio than this, as from a server that accepts and then closes, proves nothing. */
const PROOF_MS = 3000;

export interface Urgency {
  /** How long it can stay on air from its buffer; 0 off air. */
  readonly bridgeMs: number;
  readonly isOutputSilent: boolean;
  readonly firstWaitMs: number;
  readonly longestWaitMs: number;
}

function capMs({ bridgeMs, isOutputSilent, longestWaitMs }: Urgency): number {
  if (bridgeMs > 0) return Math.max(BRIDGING_WAIT_MS, bridgeMs / BRIDGING_TRIES);
  return isOutputSilent ? SILENT_WAIT_MS : longestWaitMs;
}

/** When a source may be tried next. */
export class RetryPolicy {
  private waitMs = 0;
  private share = 1;
  private fromMs = 0;
  private audioMs = 0;
  private notBeforeMs = -Infinity;

  constructor(
    private readonly context: Pick<SourceContext, "clock" | "random">,
    private readonly urgency: () => Urgency,
  ) {}

  dueMs(): number {
    const urgency = this.urgency();
    const waitMs = Math.min(this.waitMs, capMs(urgency), urgency.longestWaitMs) * this.share;
    return Math.max(this.fromMs + waitMs, this.notBeforeMs);
  }

  /** No urgency and no reset cuts this wait short. */
  noteRetryAfter(waitMs: number): void {
    if (waitMs > 0) this.notBeforeMs = this.context.clock.nowMs() + waitMs;
  }

  /** Every try counts as failed until audio proves otherwise. Tries while bridging do not lengthen the wait. */
  noteTry(): void {
    const urgency = this.urgency();
    const grownMs = urgency.bridgeMs > 0 ? this.waitMs : this.waitMs * GROWTH;
    this.waitMs = Math.min(urgency.longestWaitMs, Math.max(urgency.firstWaitMs, grownMs));
    this.share = 1 - JITTER * this.context.random();
    this.fromMs = this.context.clock.nowMs();
    this.audioMs = 0;
  }

  noteAudio(spanMs: number): void {
    this.audioMs += spanMs;
    if (this.audioMs >= PROOF_MS) this.reset();
  }

  /** The next try is due at once, as for the next track of a list. The back-off is kept for when that fails. */
  skipWait(): void {
    this.fromMs = Number.NEGATIVE_INFINITY;
  }

  reset(): void {
    this.waitMs = 0;
  }
}
