import { Fault } from "../../common/fault.ts";
import { INPUT_NAMES } from "../../settings/panel.ts";
import { parseSettings, SettingError } from "../../settings/parse.ts";
import { PRESET_URL_NAMES } from "../../settings/presets.ts";
import { ScheduleError } from "../../settings/schedule-format.ts";
import type { SettingName, Settings } from "../../settings/table.ts";
import { URL_NAMES } from "../../settings/urls.ts";
import { parseLocation } from "../../sources/location.ts";
import { parseForwardUrl } from "../../sources/rtp/forward-url.ts";
import { checkZones } from "../../sources/rtp/zone-list.ts";
import { isBuffered } from "../../sources/scheme.ts";
import { expandVariables } from "../../sources/url-variables.ts";
import { checkSchedule } from "./check-schedule.ts";
import { CommandError } from "./command.ts";
import { parseCommandText } from "./command-text.ts";

type Check = (text: string, settings: Settings) => void;

const checkSource: Check = (url, settings) => void parseLocation(expandVariables(url, settings));

function checkPlaylist(url: string, settings: Settings): void {
  if (!isBuffered(parseLocation(expandVariables(url, settings))))
    throw new SettingError("triggered_playlist", "must be a playlist, a folder or a file");
}

const CHECKS: ReadonlyMap<SettingName, Check> = new Map<SettingName, Check>([
  ...[...URL_NAMES, ...PRESET_URL_NAMES].map((name) => [name, checkSource] as const),
  ["triggered_playlist", checkPlaylist],
  ...(["paging_zones", "priority_port", "priority_group", "udp_command_port"] as const).map(
    (name) => [name, (_: string, settings: Settings) => checkZones(settings)] as const,
  ),
  ["forward_to", parseForwardUrl],
  ["schedule", (text, settings) => checkSchedule(JSON.parse(text), settings)],
  ...INPUT_NAMES.flatMap((input) => [`${input}_press`, `${input}_release`] as const).map(
    (name) => [name, (text: string) => void parseCommandText(text)] as const,
  ),
]);

/**
 * Throws a SettingError for a URL that can never play, or a command that can never run. The table of settings cannot
 * tell, since their parsers lie above it. A stored one is not held to this: it fails alone, and the box starts.
 */
export function checkValues(values: Partial<Settings>, settings: Settings): void {
  for (const [name, check] of CHECKS) {
    try {
      if (values[name]) check(String(values[name]), { ...settings, ...values });
    } catch (error) {
      const isBadValue = error instanceof Fault || error instanceof CommandError || error instanceof ScheduleError;
      throw isBadValue ? new SettingError(name, `cannot be used: ${error.message}`) : error;
    }
  }
}

/** The part of a change that differs from the settings in force. Throws a SettingError for a bad value. */
export function checkChange(change: Partial<Settings>, current: Settings): Partial<Settings> {
  const given = parseSettings(change);
  // The stored volume may lie beyond the old limits, and would come into force under the new ones.
  const hasNewLimits = (["volume_min", "volume_max"] as const).some(
    (name) => (given[name] ?? current[name]) !== current[name],
  );
  const isNews = ([name, value]: [string, unknown]): boolean =>
    current[name as SettingName] !== value || (name === "volume" && hasNewLimits);
  const news = Object.fromEntries(Object.entries(given).filter(isNews));
  checkValues(news, current);
  return news;
}
