import { SettingError } from "../../settings/parse.ts";
import { DEFAULT_SETTINGS, type SettingName } from "../../settings/table.ts";
import { readText } from "../../text/encoding.ts";
import { guessedLinesOf, guessWarning } from "../../text/guessed-lines.ts";
import { checkValues } from "../commands/check-change.ts";
import { atItsLine, parseSettingsFile } from "./settings-file.ts";
import { shownValue } from "./shown-settings.ts";

/** For `steadycast check`. Throws a TextError. */
export function describeSettingsFile(bytes: Uint8Array): string[] {
  const { settings, unknown } = parseSettingsFile(bytes);
  try {
    checkValues(settings, { ...DEFAULT_SETTINGS, ...settings });
  } catch (error) {
    throw error instanceof SettingError ? atItsLine(error, readText(bytes)) : error;
  }
  return [
    ...Object.entries(settings).map(([name, value]) => `${name}=${shownValue(name as SettingName, value)}`),
    ...Object.keys(unknown).map((name) => `${name} is not a setting of this version, and is skipped`),
    ...guessedLinesOf(bytes).map(guessWarning),
  ];
}
