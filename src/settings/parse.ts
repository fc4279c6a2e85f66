import type { NumberSetting, Setting } from "./definition.ts";
import { isSettingName, SETTINGS, type SettingName, type Settings } from "./table.ts";

/** Room for a URL with a long token. */
export const MAX_TEXT_LENGTH = 4096;

const SWITCH_WORDS = new Map([
  ...["1", "true", "on", "yes"].map((word) => [word, true] as const),
  ...["0", "false", "off", "no"].map((word) => [word, false] as const),
]);

/** Its message names the setting and what it takes, and never repeats the value, which may be a secret. */
export class SettingError extends Error {
  constructor(
    readonly setting: string,
    problem: string,
  ) {
    super(`${setting} ${problem}`);
  }
}

function parseNumber(name: string, setting: NumberSetting, text: string): number {
  const isWhole = setting.type === "integer";
  const value = (isWhole ? /^[+-]?\d+$/ : /^[+-]?(\d+\.?\d*|\.\d+)$/).test(text) ? Number(text) : Number.NaN;
  if (value >= setting.min && value <= setting.max) return value;
  const unit = setting.unit ? ` (${setting.unit})` : "";
  throw new SettingError(
    name,
    `must be a ${isWhole ? "whole " : ""}number from ${setting.min} to ${setting.max}${unit}`,
  );
}

function parseValue(name: string, setting: Setting, text: string): number | boolean | string {
  switch (setting.type) {
    case "integer":
    case "decimal":
      return parseNumber(name, setting, text);
    case "switch": {
      const value = SWITCH_WORDS.get(text.toLowerCase());
      if (value === undefined) throw new SettingError(name, "must be 1 or 0 (or on, off, true, false)");
      return value;
    }
    case "choice":
      if (!setting.choices.includes(text))
        throw new SettingError(name, `must be one of: ${setting.choices.join(", ")}`);
      return text;
    case "text": {
      if (text.length > MAX_TEXT_LENGTH) throw new SettingError(name, `must be at most ${MAX_TEXT_LENGTH} characters`);
      if (/\p{Cc}/u.test(text)) throw new SettingError(name, "must not hold line ends or other control characters");
      const problem = text === "" ? null : setting.check?.(text);
      if (problem) throw new SettingError(name, problem);
      return text;
    }
  }
}

function unknownSetting(name: string): SettingError {
  const stem = name.toLowerCase().replaceAll("-", "_").slice(0, 5);
  const alike = Object.keys(SETTINGS).filter((known) => known.startsWith(stem));
  const remedy =
    stem && alike.length > 0 ? `did you mean ${alike.join(" or ")}?` : "steadycast --help settings lists them";
  return new SettingError(name, `is not a setting; ${remedy}`);
}

/** One setting from its text, as a change to spread over the others. Throws a SettingError. */
export function parseSetting(name: string, text: string): Partial<Settings> {
  if (!isSettingName(name)) throw unknownSetting(name);
  return { [name satisfies SettingName]: parseValue(name, SETTINGS[name], text.trim()) };
}

/** Throws a SettingError where settings that are each in range contradict one another. */
export function checkTogether(settings: Settings): void {
  if (settings.volume_min > settings.volume_max) throw new SettingError("volume_min", "must not be above volume_max");
}
