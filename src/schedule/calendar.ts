// What one rule says of days and times of day, before any time zone.
import { DAYS, hoursOf, type Rule, secondsOf } from "../settings/schedule-format.ts";
import { dateOf } from "./zone.ts";

/** 1970-01-01 was a Thursday. */
const FIRST_WEEKDAY = 3;

function weekdayOf(day: number): number {
  return (((day + FIRST_WEEKDAY) % 7) + 7) % 7;
}

function isWithin(range: string, date: string): boolean {
  const [first = "", last = first] = range.split("..");
  const own = date.slice(-first.length);
  // A yearly range may run over New Year.
  return first <= last ? first <= own && own <= last : own >= first || own <= last;
}

/** Whether the rule starts on this day. */
export function appliesOn({ days, dates }: Rule, day: number): boolean {
  if (days && !days.includes(DAYS[weekdayOf(day)] ?? "mon")) return false;
  const date = dates ? dateOf(day) : "";
  return dates?.some((range) => isWithin(range, date)) ?? true;
}

/** How many of the rule's weekdays have come before this day. */
export function weekdaysBefore({ days = DAYS }: Rule, day: number): number {
  const weeks = Math.floor((day + FIRST_WEEKDAY) / 7);
  return weeks * days.length + days.filter((name) => DAYS.indexOf(name) < weekdayOf(day)).length;
}

/** An announcement's times from `least` to `most`, in seconds from its day's midnight, in order. */
export function* timesOf(rule: Rule, least: number, most: number): Generator<number> {
  if (rule.at) yield* rule.at.map(secondsOf).filter((time) => time >= least && time <= most);
  if (!rule.everyMinutes) return;
  const [start, end] = hoursOf(rule);
  const step = rule.everyMinutes * 60;
  for (
    let time = start + step * Math.max(0, Math.ceil((least - start) / step));
    time < end && time <= most;
    time += step
  )
    yield time;
}
