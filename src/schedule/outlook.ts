// What is to come, for the status and the web UI.
import { DAY_SECONDS } from "../settings/schedule-format.ts";
import type { DayPlan, Upcoming } from "./schedule-status.ts";
import type { Firing, Segment, Timeline } from "./timeline.ts";
import { DAY_MS, dateOf } from "./zone.ts";

const HORIZON_MS = 8 * DAY_MS;
const SHOWN_FIRINGS = 3;
const SHOWN_CHANGES = 3;

export function ruleName({ schedule }: Timeline, index: number | null): string {
  return index === null ? "" : (schedule.rules[index]?.name ?? `Rule ${index + 1}`);
}

export function describeSegment(timeline: Timeline, { state, index }: Segment): Omit<Upcoming, "time"> {
  return { action: state === "standby" ? state : "play", rule: ruleName(timeline, index) };
}

/** The first few within the horizon. It looks further only as it must, since a rule may fire each minute. */
export function nextFirings(timeline: Timeline, fromMs: number): Firing[] {
  const firings: Firing[] = [];
  for (let [pastMs, spanMs] = [0, 60_000]; firings.length < SHOWN_FIRINGS && pastMs < HORIZON_MS; ) {
    firings.push(...timeline.firingsBetween(fromMs + pastMs, fromMs + pastMs + spanMs).slice(0, SHOWN_FIRINGS));
    pastMs += spanMs;
    spanMs = Math.min(2 * spanMs, DAY_MS);
  }
  return firings.slice(0, SHOWN_FIRINGS);
}

function isChange(before: Segment, after: Segment): boolean {
  return before.index !== after.index && (before.state !== "standby" || after.state !== "standby");
}

export function upcoming(timeline: Timeline, nowMs: number, firings: readonly Firing[]): Upcoming[] {
  const changes = [...timeline.segmentsBetween(nowMs, nowMs + HORIZON_MS)]
    .filter((segment, place, all) => place > 0 && isChange(all[place - 1] as Segment, segment))
    .map((segment) => ({ atMs: segment.fromMs, ...describeSegment(timeline, segment) }));
  const rings = firings.map(({ atMs, index }) => ({
    atMs,
    action: "announce" as const,
    rule: ruleName(timeline, index),
  }));
  // An announcement is not shown without the changes that come before it.
  const endMs = changes[SHOWN_CHANGES]?.atMs ?? Number.POSITIVE_INFINITY;
  return [...changes, ...rings]
    .filter(({ atMs }) => atMs < endMs)
    .sort((a, b) => a.atMs - b.atMs)
    .map(({ atMs, ...what }) => ({ time: timeline.zone.format(atMs), ...what }));
}

export function dayPlan(timeline: Timeline, day: number): DayPlan {
  const secondsAt = (atMs: number): number =>
    Math.min(DAY_SECONDS, (timeline.zone.localMs(atMs) - day * DAY_MS) / 1000);
  const segments = timeline.segmentsOf(day);
  const firings = timeline.firingsBetween(segments[0]?.fromMs ?? 0, segments.at(-1)?.toMs ?? 0);
  return {
    date: dateOf(day),
    spans: segments.map(({ fromMs, toMs, index, state }) => ({
      from: secondsAt(fromMs),
      to: secondsAt(toMs),
      rule: index,
      isStandby: state === "standby",
    })),
    announcements: [...new Set(firings.map(({ atMs }) => secondsAt(atMs)))],
  };
}
