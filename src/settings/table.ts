import { AUDIO_SETTINGS } from "./audio.ts";
import type { ValueOf } from "./definition.ts";
import { PAGING_SETTINGS } from "./paging.ts";
import { SOURCE_SETTINGS } from "./sources.ts";

/** The one table of settings. Checks, `--set`, forms and the reference page all derive from it. */
export const SETTINGS = { ...SOURCE_SETTINGS, ...AUDIO_SETTINGS, ...PAGING_SETTINGS } as const;

export type SettingName = keyof typeof SETTINGS;

export type Settings = { readonly [Name in SettingName]: ValueOf<(typeof SETTINGS)[Name]> };

export const DEFAULT_SETTINGS = Object.fromEntries(
  Object.entries(SETTINGS).map(([name, setting]) => [name, setting.default]),
) as Settings;

export function isSettingName(name: string): name is SettingName {
  return Object.hasOwn(SETTINGS, name);
}
