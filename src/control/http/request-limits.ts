import type { Clock } from "../../common/clock.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { Refusal } from "../../device/access/refusal.ts";
import type { Visit } from "../../device/features/route.ts";

/** For each address: twice what 50 pollers behind one router send. */
const REQUEST_RATE = { burst: 1000, perSecond: 500 };
const MAX_RATED_ADDRESSES = 1024;
/** Being answered at one time. With the largest body each, they hold 32 MB. */
const MAX_PENDING_REQUESTS = 128;
/** So that one address cannot take them all. */
const MAX_PENDING_PER_ADDRESS = 96;

/** How fast requests may come, and how many may wait for their answers. */
export class RequestLimits {
  private readonly clients = new RecentMap<string, { rate: TokenBucket; pending: number }>(MAX_RATED_ADDRESSES);
  private readonly pending = new Map<Visit, { pending: number }>();

  constructor(private readonly clock: Clock) {}

  /** Takes a place until `release`. Throws a Refusal past a limit. */
  take(visit: Visit): void {
    const { address } = visit;
    const client = this.clients.get(address) ?? { rate: new TokenBucket(this.clock, REQUEST_RATE), pending: 0 };
    this.clients.set(address, client);
    if (!client.rate.take()) {
      throw new Refusal("too-many", `at most ${REQUEST_RATE.perSecond} requests a second are taken`);
    }
    if (this.pending.size >= MAX_PENDING_REQUESTS || client.pending >= MAX_PENDING_PER_ADDRESS) {
      throw new Refusal("busy", "too many requests are waiting for an answer");
    }
    this.pending.set(visit, client);
    client.pending++;
  }

  release(visit: Visit): void {
    const client = this.pending.get(visit);
    if (client) client.pending--;
    this.pending.delete(visit);
  }
}
