import { ALERT_SETTINGS } from "./alerts.ts";
import { AUDIO_SETTINGS } from "./audio.ts";
import { ACCESS_SETTINGS, CONTROL_SETTINGS } from "./control.ts";
import type { SettingGroup, ValueOf } from "./definition.ts";
import { FLEET_SETTINGS } from "./fleet.ts";
import { NETWORK_SETTINGS } from "./network.ts";
import { PAGING_SETTINGS } from "./paging.ts";
import { PANEL_SETTINGS } from "./panel.ts";
import { PRESET_SETTINGS } from "./presets.ts";
import { SCHEDULE_SETTINGS } from "./schedule.ts";
import { SOURCE_SETTINGS } from "./sources.ts";
import { SYSTEM_SETTINGS } from "./system.ts";
import { URL_SETTINGS } from "./urls.ts";

/** The one table of settings. Checks, `--set`, forms and the reference page all derive from it. */
export const SETTINGS = {
  ...URL_SETTINGS,
  ...PRESET_SETTINGS,
  ...SOURCE_SETTINGS,
  ...AUDIO_SETTINGS,
  ...PAGING_SETTINGS,
  ...SCHEDULE_SETTINGS,
  ...ALERT_SETTINGS,
  ...ACCESS_SETTINGS,
  ...CONTROL_SETTINGS,
  ...NETWORK_SETTINGS,
  ...PANEL_SETTINGS,
  ...FLEET_SETTINGS,
  ...SYSTEM_SETTINGS,
} as const;

/** The headings of the form and the reference page. */
const GROUPS: Readonly<Record<string, SettingGroup>> = {
  Sources: URL_SETTINGS,
  Presets: PRESET_SETTINGS,
  Playback: SOURCE_SETTINGS,
  Sound: AUDIO_SETTINGS,
  Messages: PAGING_SETTINGS,
  "Schedule and library": SCHEDULE_SETTINGS,
  Alerts: ALERT_SETTINGS,
  Access: ACCESS_SETTINGS,
  Control: CONTROL_SETTINGS,
  Network: NETWORK_SETTINGS,
  "Front panel": PANEL_SETTINGS,
  Monitoring: FLEET_SETTINGS,
  System: SYSTEM_SETTINGS,
};

export type SettingName = keyof typeof SETTINGS;

export type Settings = { readonly [Name in SettingName]: ValueOf<(typeof SETTINGS)[Name]> };

export const SETTING_NAMES = Object.keys(SETTINGS) as readonly SettingName[];

export const DEFAULT_SETTINGS = Object.fromEntries(
  Object.entries(SETTINGS).map(([name, setting]) => [name, setting.default]),
) as Settings;

export function isSettingName(name: string): name is SettingName {
  return Object.hasOwn(SETTINGS, name);
}

export function isSecret(name: SettingName): boolean {
  return "secret" in SETTINGS[name];
}

export function isJson(name: SettingName): boolean {
  return "isJson" in SETTINGS[name];
}

export function groupTitleOf(name: SettingName): string {
  const [title = "", group] = Object.entries(GROUPS).find(([, settings]) => name in settings) ?? [];
  return group?.[name]?.group ?? title;
}
