import { setImmediate as letOthersRun } from "node:timers/promises";
import type { Clock } from "../common/clock.ts";
import { messageOf } from "../common/fault.ts";
import { checkSchedule } from "../device/commands/check-schedule.ts";
import { type Rule, ruleLabel, type Schedule } from "../settings/schedule-format.ts";
import type { Settings } from "../settings/table.ts";
import { file } from "../sources/files/file-scheme.ts";
import { library } from "../sources/files/library-scheme.ts";
import { findInLibrary } from "../sources/files/open-library.ts";
import { findLocal } from "../sources/files/open-local.ts";
import { parseLocation, shownUrl } from "../sources/location.ts";
import { sourceOptions } from "../sources/source-options.ts";
import { expandVariables } from "../sources/url-variables.ts";
import { appliesOn } from "./calendar.ts";
import { Timeline } from "./timeline.ts";
import { dayOf } from "./zone.ts";

/** Dates and weekdays repeat after 28 years. */
const CYCLE_DAYS = 28 * 366;
/** A rule that is outranked on so many of its days is outranked for good. */
const TRIED_DAYS = 372;

/** From yesterday, whose span may still be running. */
function* daysOf(rule: Rule, today: number): Generator<number> {
  const ranges = rule.dates?.map((range) => range.split(".."));
  if (ranges?.every(([first = ""]) => first.length > "MM-DD".length)) {
    for (const [first = "", last = first] of ranges)
      for (let day = Math.max(today - 1, dayOf(first)); day <= dayOf(last); day++) if (appliesOn(rule, day)) yield day;
  } else for (let day = today - 1; day < today + CYCLE_DAYS; day++) if (appliesOn(rule, day)) yield day;
}

async function whyNever(timeline: Timeline, rule: Rule, index: number, nowMs: number): Promise<string | null> {
  if (rule.days?.length === 0 || rule.dates?.length === 0) return "it has no days";
  if (rule.at?.length === 0) return "it has no times";
  const today = timeline.zone.dayAt(nowMs);
  let hasDayAhead = false;
  for (const day of daysOf(rule, today).take(TRIED_DAYS)) {
    hasDayAhead ||= day > today;
    for (const segment of [...timeline.segmentsOf(day), ...timeline.segmentsOf(day + 1)]) {
      if (segment.toMs <= nowMs) continue;
      if (segment.index === index) return null;
      const mayRing = rule.announce && timeline.ringsIn(rule, segment);
      if (mayRing && !timeline.firingsOf(index, Math.max(nowMs, segment.fromMs), segment.toMs).next().done) return null;
    }
    await letOthersRun();
  }
  if (!hasDayAhead) return rule.days ? "its dates have passed, or fall on none of its days" : "its dates have passed";
  return rule.announce ? "the box is in standby at all its times" : "the rules above it cover all its time";
}

async function isMissing(url: string, settings: Settings, clock: Clock): Promise<boolean> {
  const { scheme, target, shown } = parseLocation(expandVariables(url, settings));
  if (scheme === library) return (await findInLibrary(String(target), clock)) === null;
  if (scheme === file)
    await findLocal({ target: String(target), shown }, { clock, options: () => sourceOptions(settings) });
  return false;
}

/** What is allowed and yet hardly meant: rules that can never fire, and files that are not there. */
export async function scheduleWarnings(
  schedule: Schedule,
  settings: Settings,
  clock: Clock,
  nowMs: number,
): Promise<string[]> {
  try {
    checkSchedule(schedule, settings);
  } catch (error) {
    // Only a file that was edited by hand gets this far with a mistake.
    return [messageOf(error)];
  }
  const timeline = new Timeline(schedule, TRIED_DAYS + 2);
  const warnings: string[] = [];
  for (const [index, rule] of schedule.rules.entries()) {
    const label = ruleLabel(rule, index);
    const never = await whyNever(timeline, rule, index, nowMs);
    if (never) warnings.push(`${label} can never ${rule.announce ? "play" : "apply"}: ${never}`);
    for (const url of rule.announce ? [rule.announce] : (rule.play?.urls ?? [])) {
      if (await isMissing(url, settings, clock).catch(() => true))
        warnings.push(`${label} names ${shownUrl(url)}, which is missing`);
    }
  }
  if (schedule.otherwise === "standby" && !schedule.rules.some((rule) => rule.play))
    warnings.push("no rule plays music, so the box is always in standby");
  return warnings;
}
