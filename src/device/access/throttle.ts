import type { Clock } from "../../common/clock.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { TokenBucket } from "../../common/token-bucket.ts";

const FREE_TRIES = 5;
const FIRST_WAIT_MS = 5_000;
/** About 300 guesses a day, while an owner who mistyped is not kept out for long. */
const LONGEST_WAIT_MS = 300_000;
const FORGET_AFTER_MS = 3_600_000;
/** Past this, a right password no longer clears the count: a guesser may share an address with a polling controller. */
const MAX_FORGIVEN = 20;
/** For all new addresses together, since a guesser can have many, or forge them over UDP. */
const STRANGERS_FAILURES = { burst: 100, perSecond: 0.1 };
const MAX_ADDRESSES = 1024;

interface Failures {
  readonly inARow: number;
  readonly total: number;
  readonly lastMs: number;
}

/** Decides whose password is looked at. */
export class Throttle {
  private readonly failures = new RecentMap<string, Failures>(MAX_ADDRESSES);
  private readonly proven = new RecentMap<string, true>(MAX_ADDRESSES);
  private readonly strangers: TokenBucket;

  constructor(private readonly clock: Clock) {
    this.strangers = new TokenBucket(clock, STRANGERS_FAILURES);
  }

  isHeld(address: string): boolean {
    if (!this.proven.has(address) && this.strangers.isEmpty) return true;
    const failures = this.failures.get(address);
    return failures !== undefined && this.clock.nowMs() < failures.lastMs + waitMs(failures);
  }

  /** Returns how long that address must now wait. */
  failed(address: string): number {
    const nowMs = this.clock.nowMs();
    const found = this.failures.get(address);
    const before = found && nowMs - found.lastMs < FORGET_AFTER_MS ? found : { inARow: 0, total: 0 };
    const failures = { inARow: before.inARow + 1, total: before.total + 1, lastMs: nowMs };
    this.failures.set(address, failures);
    this.strangers.take();
    return waitMs(failures);
  }

  succeeded(address: string): void {
    this.proven.set(address, true);
    const failures = this.failures.get(address);
    if (failures && failures.total <= MAX_FORGIVEN) this.failures.set(address, { ...failures, inARow: 0 });
  }
}

function waitMs({ inARow }: Failures): number {
  return inARow < FREE_TRIES ? 0 : Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (inARow - FREE_TRIES));
}
