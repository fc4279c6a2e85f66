import { ErrorCode, Fault } from "../common/fault.ts";
import type { CheckReport, Finding, Source, SourceHost } from "../sources/source.ts";

/** Spreads a fleet's checks, so that they do not all come at once. */
const JITTER = 0.2;
/** A failed check is repeated after this, and then twice as late each time. The network may only have been slow to start. */
const FIRST_RECHECK_MS = 20_000;
/** How long a source that has no check of its own, such as RTP, is listened to. */
const LISTEN_MS = 5000;
/** With this much in hand, a stream that is still filling may go on air. */
const ENOUGH_TO_START_MS = 1000;
/** A connection may well be slower than the one that was timed. */
const SLOWER_BY = 1.25;
/** The player looks only twice a second. */
const REACTION_MS = 500;

const NOTHING_ARRIVES = new Fault(ErrorCode.timedOut, `no audio arrived within ${LISTEN_MS / 1000} s`);

export type CheckHost = Pick<SourceHost, "clock" | "random" | "settings">;

type State =
  | { readonly name: "waiting"; readonly dueMs: number }
  | { readonly name: "trying"; readonly cancel: AbortController }
  | { readonly name: "listening"; readonly sinceMs: number };

/** Tries a source in reserve now and then, so that a dead one is known before it is needed. */
export class ReserveCheck {
  private state: State = { name: "waiting", dueMs: 0 };
  private last: (Finding & { readonly atMs: number; readonly timeMs: number }) | null = null;
  private failures = 0;

  constructor(
    private readonly source: Source,
    private readonly host: CheckHost,
  ) {}

  get fault(): Fault | null {
    return this.last?.fault ?? null;
  }

  /** The source has to be connected for the check. */
  get isListening(): boolean {
    return this.state.name === "listening";
  }

  /** How long before it has to be on air it must be connected. */
  get leadMs(): number {
    const { firstAudioMs = null, burstMs = null } = this.last ?? {};
    if (firstAudioMs === null) return 0;
    const fillMs = Math.max(0, ENOUGH_TO_START_MS - (burstMs ?? Infinity));
    return SLOWER_BY * firstAudioMs + fillMs + this.host.settings().crossfade_ms + REACTION_MS;
  }

  /** Returns whether it began one. */
  beginIfDue(): boolean {
    const { state, source } = this;
    if (state.name !== "waiting" || this.nowMs < state.dueMs || this.periodMs === 0) return false;
    const cancel = new AbortController();
    this.state = source.check ? { name: "trying", cancel } : { name: "listening", sinceMs: this.nowMs };
    source.check?.(cancel.signal).then((finding) => cancel.signal.aborted || this.finish(finding));
    return true;
  }

  /** `isInUse`: it is connected because it is needed, which says more than a check would. */
  observe(isInUse: boolean): void {
    const { condition, fault } = this.source.report();
    const { state, last } = this;
    if (this.periodMs === 0) this.last = null;
    if (this.periodMs === 0 || (isInUse && state.name !== "waiting")) this.cancel();
    else if (state.name === "listening") {
      const listenedMs = this.nowMs - state.sinceMs;
      if (condition === "sound") this.finish({ fault: null, firstAudioMs: listenedMs, burstMs: null });
      else if (listenedMs > LISTEN_MS)
        this.finish({ fault: fault ?? NOTHING_ARRIVES, firstAudioMs: null, burstMs: null });
    } else if (isInUse && (fault || condition === "sound")) {
      this.last = { firstAudioMs: null, burstMs: null, ...last, fault, atMs: this.nowMs, timeMs: Date.now() };
      this.failures = fault ? 1 : 0;
      this.state = {
        name: "waiting",
        dueMs: this.nowMs + (fault || !last?.firstAudioMs ? FIRST_RECHECK_MS : this.periodMs),
      };
    } else if (state.name === "waiting" && state.dueMs > this.nowMs + this.periodMs) this.cancel();
  }

  /** Ends a check that is under way, and makes the next one due. */
  cancel(): void {
    if (this.state.name === "trying") this.state.cancel.abort();
    this.state = { name: "waiting", dueMs: 0 };
  }

  report(): CheckReport | null {
    if (!this.last) return null;
    const { firstAudioMs, burstMs, atMs, timeMs, fault } = this.last;
    return { timeMs, ageMs: this.nowMs - atMs, errorCode: fault?.code ?? 0, firstAudioMs, burstMs };
  }

  private get nowMs(): number {
    return this.host.clock.nowMs();
  }

  private get periodMs(): number {
    return this.host.settings().backup_check_minutes * 60_000;
  }

  private finish({ fault, firstAudioMs, burstMs }: Finding): void {
    this.failures = fault ? this.failures + 1 : 0;
    const recheckMs = fault ? Math.max(FIRST_RECHECK_MS * 2 ** (this.failures - 1), fault.retryAfterMs) : Infinity;
    const waitMs = Math.min(recheckMs, this.periodMs * (1 - JITTER * this.host.random()));
    this.state = { name: "waiting", dueMs: this.nowMs + waitMs };
    this.last = { fault, firstAudioMs, burstMs, atMs: this.nowMs, timeMs: Date.now() };
  }
}
