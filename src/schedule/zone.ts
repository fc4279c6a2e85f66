export const DAY_MS = 86_400_000;
/** More than a year of lookups meets. */
const MAX_PERIODS = 8;

interface Period {
  readonly fromMs: number;
  readonly toMs: number;
  readonly offsetMs: number;
}

/** `YYYY-MM-DD` of a day that is counted from 1970-01-01. */
export function dateOf(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

export function dayOf(date: string): number {
  return Date.parse(date) / DAY_MS;
}

/** A time zone. Local time is a number too: what the wall clock shows, read as though it were UTC. */
export class Zone {
  readonly name: string;
  private periods: Period[] = [];

  /** By default the system's. */
  constructor(name: string | undefined) {
    this.name = name ?? Temporal.Now.timeZoneId();
  }

  offsetMs(atMs: number): number {
    return this.periodAt(atMs).offsetMs;
  }

  localMs(atMs: number): number {
    return atMs + this.offsetMs(atMs);
  }

  dayAt(atMs: number): number {
    return Math.floor(this.localMs(atMs) / DAY_MS);
  }

  /** `YYYY-MM-DD HH:MM:SS`, to the nearest second. */
  format(atMs: number): string {
    return new Date(this.localMs(Math.round(atMs / 1000) * 1000)).toISOString().slice(0, 19).replace("T", " ");
  }

  /** The first moment that shows this time. One that is skipped comes as much later, as in RFC 5545: 02:30 at 03:30. */
  instantOf(localMs: number): number {
    const before = this.periodAt(localMs - DAY_MS);
    if (localMs - before.offsetMs < before.toMs) return localMs - before.offsetMs;
    const afterMs = localMs - this.offsetMs(before.toMs);
    return afterMs >= before.toMs ? afterMs : localMs - before.offsetMs;
  }

  /** The first moment that shows this time or a later one, which keeps the edges of spans in order. */
  reachedAt(localMs: number): number {
    const atMs = this.instantOf(localMs);
    return this.localMs(atMs) === localMs ? atMs : this.periodAt(atMs).fromMs;
  }

  private periodAt(atMs: number): Period {
    const known = this.periods.find(({ fromMs, toMs }) => fromMs <= atMs && atMs < toMs);
    if (known) return known;
    const time = Temporal.Instant.fromEpochMilliseconds(Math.floor(atMs)).toZonedDateTimeISO(this.name);
    const period = {
      fromMs: time.add({ milliseconds: 1 }).getTimeZoneTransition("previous")?.epochMilliseconds ?? -Infinity,
      toMs: time.getTimeZoneTransition("next")?.epochMilliseconds ?? Infinity,
      offsetMs: time.offsetNanoseconds / 1e6,
    };
    this.periods = [period, ...this.periods].slice(0, MAX_PERIODS);
    return period;
  }
}
