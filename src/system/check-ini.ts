import { shownValue } from "../device/store/shown-settings.ts";
import { DEFAULT_SETTINGS, type SettingName } from "../settings/table.ts";
import { iniWarnings, usablePart } from "./apply-ini.ts";
import { parseIni } from "./ini.ts";

/** For `steadycast check`: what the file sets, without its secrets. Throws a TextError for the first mistake. */
export function checkIni(bytes: Uint8Array): string[] {
  const ini = usablePart(parseIni(bytes), DEFAULT_SETTINGS);
  const { change, mistakes } = ini;
  if (mistakes[0]) throw mistakes[0];
  const lines = Object.entries(change).map(([name, value]) => `${name}=${shownValue(name as SettingName, value)}`);
  return lines.length > 0
    ? [...lines, ...iniWarnings(bytes, ini)]
    : ["It sets nothing: every line is blank or starts with ;"];
}
