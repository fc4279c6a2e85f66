import { checkSchedule } from "../device/commands/check-schedule.ts";
import { shownValue } from "../device/store/shown-settings.ts";
import { scheduleOf } from "../settings/schedule.ts";
import { readSchedule, ruleLabel, type Schedule, ScheduleError } from "../settings/schedule-format.ts";
import { DEFAULT_SETTINGS } from "../settings/table.ts";
import { readText, TextError } from "../text/encoding.ts";
import { lineOfSyntaxError } from "../text/json-error-line.ts";

/** However it was saved. Throws a TextError for what is not JSON, and a ScheduleError for a mistake in it. */
export function readScheduleFile(bytes: Uint8Array): Schedule {
  const text = readText(bytes);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new TextError("this is not JSON: look for a missing or extra comma, quote or brace", lineOfSyntaxError(text));
  }
  const schedule = readSchedule(document);
  checkSchedule(schedule, DEFAULT_SETTINGS);
  return schedule;
}

/** For `steadycast check`. Its last line is the schedule as an update file takes it. */
export function describeScheduleFile(bytes: Uint8Array): string[] {
  try {
    const schedule = String(shownValue("schedule", JSON.stringify(readScheduleFile(bytes))));
    const { rules } = scheduleOf({ schedule });
    return [`Schedule, rules: ${rules.length}`, ...rules.map(ruleLabel), `schedule=${schedule}`];
  } catch (error) {
    throw error instanceof ScheduleError ? new TextError(error.message, 1) : error;
  }
}
