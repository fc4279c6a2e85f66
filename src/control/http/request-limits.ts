import type { Clock } from "../../common/clock.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import { Refusal } from "./refusal.ts";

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
  private pending = 0;

  constructor(private readonly clock: Clock) {}

  /** Rejects with a Refusal in place of acting, past a limit. */
  async within<T>(address: string, act: () => Promise<T>): Promise<T> {
    const client = this.clients.get(address) ?? { rate: new TokenBucket(this.clock, REQUEST_RATE), pending: 0 };
    this.clients.set(address, client);
    if (!client.rate.take()) {
      throw new Refusal("too-many", `at most ${REQUEST_RATE.perSecond} requests a second are taken`);
    }
    if (this.pending >= MAX_PENDING_REQUESTS || client.pending >= MAX_PENDING_PER_ADDRESS) {
      throw new Refusal("busy", "too many requests are waiting for an answer");
    }
    this.pending++;
    client.pending++;
    try {
      return await act();
    } finally {
      this.pending--;
      client.pending--;
    }
  }
}
