import type { Clock } from "../../common/clock.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { Fetcher } from "../segments/fetcher.ts";
import type { Manifest } from "./manifest.ts";

/** A crystal drifts by some 30 ms in this time. */
const SETTING_LIFE_MS = 600_000;
/** A `Date` header has whole seconds, and takes a while to arrive. */
const DATE_SLACK_MS = 2_000;

/** The time by which a live manifest's segments appear. The box's own may be unset, and the station's may be wrong. */
export class ServerClock {
  private offsetMs = 0;
  private setAtMs = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly fetcher: Fetcher,
  ) {}

  get isDue(): boolean {
    return this.clock.nowMs() - this.setAtMs > SETTING_LIFE_MS;
  }

  /** Since 1970. */
  nowMs(): number {
    return this.clock.nowMs() + this.offsetMs;
  }

  /** By the manifest's `UTCTiming`, or else by its `Date` header where this box's own time disagrees with that. */
  async set({ clocks }: Manifest, { url, headers }: FetchedList): Promise<void> {
    const dateMs = Date.parse(headers?.get("date") ?? "");
    const ageMs = 1000 * (Number(headers?.get("age")) || 0);
    // Some caches renew the date and some keep it, so the true time lies anywhere within the age after it.
    const isOwnRight = !(Date.now() < dateMs - DATE_SLACK_MS || Date.now() > dateMs + ageMs + DATE_SLACK_MS);
    this.setTo(isOwnRight ? Date.now() : dateMs);
    const direct = clocks.find(({ scheme }) => /:direct:/.test(scheme));
    const named = clocks.find(({ scheme }) => /:http-(?:xsdate|iso|head):/.test(scheme));
    if (direct) this.setTo(timeOf(direct.value) + ageMs);
    if (!named) return;
    const answer = await this.fetcher.list(named.value.trim().split(/\s/)[0] ?? "", url).catch(() => null);
    this.setTo(/head/.test(named.scheme) ? Date.parse(answer?.headers?.get("date") ?? "") : timeOf(answer?.text ?? ""));
  }

  private setTo(timeMs: number): void {
    if (Number.isNaN(timeMs)) return;
    this.setAtMs = this.clock.nowMs();
    this.offsetMs = timeMs - this.setAtMs;
  }
}

/** Without a zone it is UTC. */
function timeOf(written: string): number {
  const text = written.trim();
  return /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)?$/.test(text)
    ? Date.parse(text.replace(/(T[\d:.]+)$/, "$1Z"))
    : Number.NaN;
}
