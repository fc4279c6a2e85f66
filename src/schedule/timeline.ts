import { RecentMap } from "../common/recent-map.ts";
import { hoursOf, type Play, type Rule, type Schedule } from "../settings/schedule-format.ts";
import { appliesOn, timesOf, weekdaysBefore } from "./calendar.ts";
import { DAY_MS, Zone } from "./zone.ts";

/** A stretch of one day in which one span, or `otherwise`, is in force. */
export interface Segment {
  readonly fromMs: number;
  readonly toMs: number;
  /** Its place among the rules, or null for `otherwise`. */
  readonly index: number | null;
  /** Differs on the two sides of a boundary, and is the same on both sides of a midnight that a span crosses. */
  readonly id: string;
  readonly state: Play | "standby";
}

export interface Firing {
  readonly atMs: number;
  readonly index: number;
  readonly rule: Rule;
  /** The day that it belongs to, which is the one before for a time past midnight. */
  readonly day: number;
}

/** A schedule as a pure function of the time. It has no clock. */
export class Timeline {
  readonly zone: Zone;
  private readonly hasOpeningHours: boolean;
  private readonly days: RecentMap<number, readonly Segment[]>;

  constructor(
    readonly schedule: Schedule,
    keptDays: number = 16,
  ) {
    this.zone = new Zone(schedule.timeZone);
    this.hasOpeningHours = schedule.rules.some((rule) => rule.play);
    this.days = new RecentMap(keptDays);
  }

  /** They cover the day from midnight to midnight. */
  segmentsOf(day: number): readonly Segment[] {
    const segments = this.days.get(day) ?? this.divide(day);
    this.days.set(day, segments);
    return segments;
  }

  /** From the one that holds `fromMs`, to the one that holds `toMs`. */
  *segmentsBetween(fromMs: number, toMs: number): Generator<Segment> {
    for (let day = this.zone.dayAt(fromMs); ; day++) {
      for (const segment of this.segmentsOf(day)) {
        if (segment.toMs > fromMs) yield segment;
        if (segment.toMs > toMs) return;
      }
    }
  }

  segmentAt(atMs: number): Segment {
    return this.segmentsBetween(atMs, atMs).next().value as Segment;
  }

  /** The announcements from `fromMs` until before `toMs`, in order. One file rings once at one moment. */
  firingsBetween(fromMs: number, toMs: number): Firing[] {
    const firings = new Map<string, Firing>();
    for (const [index, rule] of this.schedule.rules.entries()) {
      if (!rule.announce) continue;
      for (const firing of this.firingsOf(index, fromMs, toMs)) {
        const key = `${firing.atMs} ${rule.announce}`;
        if (!firings.has(key) && this.ringsIn(rule, this.segmentAt(firing.atMs))) firings.set(key, firing);
      }
    }
    return [...firings.values()].sort((a, b) => a.atMs - b.atMs);
  }

  /** Those of one rule, whether or not the box is in standby then, and not always in order. */
  *firingsOf(index: number, fromMs: number, toMs: number): Generator<Firing> {
    const { zone } = this;
    const rule = this.schedule.rules[index] as Rule;
    // Around a change of the clocks, either offset may be the one that counts.
    const offsets = [fromMs - DAY_MS, fromMs, toMs].map((atMs) => zone.offsetMs(atMs));
    const [leastMs, mostMs] = [fromMs + Math.min(...offsets), toMs + Math.max(...offsets)];
    for (let day = Math.floor(leastMs / DAY_MS) - 1; day * DAY_MS <= mostMs; day++) {
      if (!appliesOn(rule, day)) continue;
      for (const seconds of timesOf(rule, (leastMs - day * DAY_MS) / 1000, (mostMs - day * DAY_MS) / 1000)) {
        const atMs = zone.instantOf(day * DAY_MS + seconds * 1000);
        if (atMs >= fromMs && atMs < toMs) yield { atMs, index, rule, day };
      }
    }
  }

  /** A rule of standby silences everything. Outside opening hours adverts rest, while a bell at a set time rings. */
  ringsIn(rule: Rule, { state, index }: Segment): boolean {
    if (state !== "standby") return true;
    return rule.inStandby ?? (index === null && (rule.at !== undefined || !this.hasOpeningHours));
  }

  /** One more with each firing of a rule, and from day to day while the days are alike, so a folder rotates with no memory. */
  turnOf({ atMs, index, rule, day }: Firing): number {
    const times = [...this.firingsOf(index, atMs - 2 * DAY_MS, atMs + 2 * DAY_MS)]
      .filter((other) => other.day === day && this.ringsIn(rule, this.segmentAt(other.atMs)))
      .map((other) => other.atMs);
    const distinct = [...new Set(times)];
    return weekdaysBefore(rule, day) * distinct.length + distinct.filter((timeMs) => timeMs < atMs).length;
  }

  private divide(day: number): Segment[] {
    const { rules, otherwise } = this.schedule;
    const reachedAt = (ofDay: number, seconds: number): number => this.zone.reachedAt(ofDay * DAY_MS + seconds * 1000);
    const [startMs, endMs] = [reachedAt(day, 0), reachedAt(day + 1, 0)];
    const spans = rules.flatMap((rule, index) =>
      [day - 1, day].flatMap((ofDay) => {
        if (rule.announce || !appliesOn(rule, ofDay)) return [];
        const [from, to] = hoursOf(rule);
        const state = rule.play ?? ("standby" as const);
        return { fromMs: reachedAt(ofDay, from), toMs: reachedAt(ofDay, to), index, id: `${index} ${ofDay}`, state };
      }),
    );
    const between = { index: null, id: "otherwise", state: otherwise === "play" ? {} : otherwise };
    const edges = [...new Set([startMs, ...spans.flatMap(({ fromMs, toMs }) => [fromMs, toMs])])]
      .filter((atMs) => atMs >= startMs && atMs < endMs)
      .sort((a, b) => a - b);
    const starts = edges
      .map((atMs) => ({ ...(spans.find((span) => span.fromMs <= atMs && atMs < span.toMs) ?? between), fromMs: atMs }))
      .filter(({ id }, place, all) => id !== all[place - 1]?.id);
    return starts.map((start, place) => ({ ...start, toMs: starts[place + 1]?.fromMs ?? endMs }));
  }
}
