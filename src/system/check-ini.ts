import { HIDDEN, redactUrl } from "../common/redact.ts";
import type { Setting } from "../settings/definition.ts";
import { DEFAULT_SETTINGS, SETTINGS, type SettingName } from "../settings/table.ts";
import { usablePart } from "./apply-ini.ts";
import { parseIni } from "./ini.ts";

/** For `steadycast check`: what the file sets, without its secrets. Throws a TextError for the first mistake. */
export function checkIni(bytes: Uint8Array): string[] {
  const { change, mistakes } = usablePart(parseIni(bytes), DEFAULT_SETTINGS);
  if (mistakes[0]) throw mistakes[0];
  const lines = Object.entries(change).map(([name, value]) => {
    const setting: Setting = SETTINGS[name as SettingName];
    return `${name}=${"secret" in setting && value !== "" ? HIDDEN : redactUrl(String(value))}`;
  });
  return lines.length > 0 ? lines : ["It sets nothing: every line is blank or starts with ;"];
}
