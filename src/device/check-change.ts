import { Fault } from "../common/fault.ts";
import { parseSettings, SettingError } from "../settings/parse.ts";
import type { SettingName, Settings } from "../settings/table.ts";
import { URL_NAMES } from "../settings/urls.ts";
import { parseLocation } from "../sources/location.ts";
import { expandVariables } from "../sources/url-variables.ts";

/** The part of a change that differs from the settings in force. Throws a SettingError for a bad value. */
export function checkChange(change: Partial<Settings>, current: Settings): Partial<Settings> {
  const entries = Object.entries(parseSettings(change));
  const news: Partial<Settings> = Object.fromEntries(
    entries.filter(([name, value]) => current[name as SettingName] !== value),
  );
  for (const name of URL_NAMES) {
    try {
      if (news[name]) parseLocation(expandVariables(news[name], current));
    } catch (error) {
      throw error instanceof Fault ? new SettingError(name, `cannot be used: ${error.message}`) : error;
    }
  }
  return news;
}
