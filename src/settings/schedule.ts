import type { SettingGroup } from "./definition.ts";
import { webUrl } from "./fleet.ts";
import { readSchedule, type Schedule, ScheduleError, tidyTime } from "./schedule-format.ts";

function scheduleProblem(text: string): string | null {
  try {
    readSchedule(JSON.parse(text));
    return null;
  } catch (error) {
    if (error instanceof ScheduleError) return `has a mistake: ${error.message}`;
    return "is not JSON: look for a missing or extra comma, quote or brace";
  }
}

function tidyWindow(text: string): string | null {
  const times = text.split(/\s*(?:-|–|\bto\b)\s*/).map(tidyTime);
  return times.length === 2 && !times.includes(null) ? times.join("-") : null;
}

export const SCHEDULE_SETTINGS = {
  schedule: {
    type: "text",
    default: "",
    isJson: true,
    check: scheduleProblem,
    tidy: (text) => text && JSON.stringify(readSchedule(JSON.parse(text))),
    help: "Opening hours and announcements, as JSON on one line. The web UI's Schedule view edits it.",
  },
  mqtt_schedule: {
    type: "switch",
    default: false,
    group: "Monitoring",
    help: "Take the schedule from the broker's schedule topics.",
  },
  proof_of_play: {
    type: "choice",
    default: "all",
    choices: ["all", "announcements", "off"],
    help: "What is recorded as played: all is tracks, stream titles and messages too.",
  },
  library_quota_mb: {
    type: "integer",
    min: 0,
    max: 1_000_000,
    default: 0,
    unit: "MB",
    help: "The most that the library may hold. 0 is all of the disk but the room that is kept for an update.",
  },
  library_manifest_url: {
    type: "text",
    default: "",
    check: (text) => (webUrl(text) ? null : "must look like http://HOST/PATH"),
    help: "A list of files, with sizes and hashes, that the library follows. It may hold $MAC$ and $NAME$. Empty is off.",
  },
  library_sync_window: {
    type: "text",
    default: "01:00-05:00",
    check: (text) => (tidyWindow(text) ? null : "must be two times, such as 1:00-5:00"),
    tidy: (text) => tidyWindow(text) ?? "",
    help: "When the manifest's changes are fetched, in the schedule's time zone. Empty is at any time.",
  },
  library_sync_kbps: {
    type: "integer",
    min: 0,
    max: 1_000_000,
    default: 4000,
    unit: "kbit/s",
    help: "The highest rate at which the manifest's files are fetched. 0 is no limit.",
  },
} as const satisfies SettingGroup;

export function scheduleOf({ schedule }: { readonly schedule: string }): Schedule {
  return schedule === "" ? { otherwise: "play", rules: [] } : JSON.parse(schedule);
}
