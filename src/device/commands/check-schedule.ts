import { Fault } from "../../common/fault.ts";
import { ruleError, type Schedule, ScheduleError } from "../../settings/schedule-format.ts";
import type { Settings } from "../../settings/table.ts";
import { parseBufferedLocation, parseLocation } from "../../sources/location.ts";
import { expandVariables } from "../../sources/url-variables.ts";

function checkZone(timeZone: string): void {
  try {
    Temporal.Now.zonedDateTimeISO(timeZone);
  } catch {
    throw new ScheduleError('timeZone must be the name of a zone, such as "Europe/Berlin" or "UTC"', "timeZone");
  }
}

/** Throws a ScheduleError for a zone that does not exist, or a URL that can never play. */
export function checkSchedule({ timeZone, rules }: Schedule, settings: Settings): void {
  if (timeZone !== undefined) checkZone(timeZone);
  for (const [index, rule] of rules.entries()) {
    const check = (field: string, url: string, parse: (url: string) => unknown): void => {
      try {
        parse(expandVariables(url, settings));
      } catch (error) {
        throw error instanceof Fault ? ruleError(rule, index, field, `cannot be used: ${error.message}`) : error;
      }
    };
    for (const url of rule.play?.urls ?? []) check("play.urls", url, parseLocation);
    if (rule.announce) check("announce", rule.announce, parseBufferedLocation);
  }
}
