import type { Clock } from "../common/clock.ts";
import { within } from "../common/deadline.ts";
import { ErrorCode, Fault } from "../common/fault.ts";
import { RecentMap } from "../common/recent-map.ts";

/** The resolver gives a dead name server 5 s before it asks the next one. */
const DNS_WAIT_MS = 12_000;
/** With an address that worked before in hand, a slow name server is not worth a gap. */
const DNS_WAIT_WITH_FALLBACK_MS = 1_000;
/** Far more than the hosts of all sources; CDNs that make up a name for each listener must not grow the memory. */
const MAX_REMEMBERED_HOSTS = 64;

export type LookUp = (hostname: string) => Promise<string[]>;

/** Asks afresh each time, and falls back on the last answer while DNS is down or slow. */
export class Resolver {
  private readonly lastGood = new RecentMap<string, string[]>(MAX_REMEMBERED_HOSTS);
  private readonly asking = new Map<string, Promise<string[]>>();

  constructor(private readonly lookUp: LookUp) {}

  async resolve(hostname: string, clock: Clock, signal: AbortSignal): Promise<string[]> {
    if (hostname.startsWith("[")) return [hostname.slice(1, -1)];
    if (/^[\d.]+$/.test(hostname)) return [hostname];
    const known = this.lastGood.get(hostname);
    const limitMs = known ? DNS_WAIT_WITH_FALLBACK_MS : DNS_WAIT_MS;
    const late = (): Fault => new Fault(ErrorCode.dns, `DNS did not answer for ${hostname}: check the name server`);
    try {
      return await within(this.asking.get(hostname) ?? this.ask(hostname), { clock, limitMs, signal, late });
    } catch (thrown) {
      if (known && !signal.aborted) return known;
      throw thrown;
    }
  }

  /** An answer that comes too late for this attempt still serves the next. */
  private async ask(hostname: string): Promise<string[]> {
    const answer = this.lookUp(hostname);
    this.asking.set(hostname, answer);
    const addresses = await answer.finally(() => this.asking.delete(hostname));
    this.lastGood.set(hostname, addresses);
    return addresses;
  }
}

export const systemResolver: Resolver = new Resolver(async (hostname) => {
  const found = await Bun.dns.lookup(hostname, { backend: "libc" }).catch(() => {
    throw new Fault(ErrorCode.dns, `cannot find ${hostname}: check the name and the name server`);
  });
  return found.map(({ address }) => address);
});
