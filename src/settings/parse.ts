import type { ChoiceSetting, NumberSetting, Setting } from "./definition.ts";
import { isJson, isSecret, isSettingName, SETTINGS, type SettingName, type Settings } from "./table.ts";

/** Room for a URL with a long token. */
export const MAX_TEXT_LENGTH = 4096;

export const SWITCH_WORDS: ReadonlyMap<string, boolean> = new Map([
  ...["1", "true", "on", "yes"].map((word) => [word, true] as const),
  ...["0", "false", "off", "no"].map((word) => [word, false] as const),
]);

/** Its message names the setting and what it takes, and never repeats the value, which may be a secret. */
export class SettingError extends Error {
  constructor(
    readonly setting: string,
    readonly problem: string,
  ) {
    super(`${setting} ${problem}`);
  }
}

function parseNumber(name: string, setting: NumberSetting, text: string): number {
  const isWhole = setting.type === "integer";
  // JSON stores a very small number with an exponent.
  const value = (isWhole ? /^[+-]?\d+$/ : /^[+-]?(\d+\.?\d*|\.\d+)(e-\d+)?$/).test(text) ? Number(text) : Number.NaN;
  if (value >= setting.min && value <= setting.max) return value || 0;
  const unit = setting.unit ? ` (${setting.unit})` : "";
  throw new SettingError(
    name,
    `must be a ${isWhole ? "whole " : ""}number from ${setting.min} to ${setting.max}${unit}`,
  );
}

/** The byte that stands for each choice at its Barix address. */
export function barixCodesOf(setting: ChoiceSetting): readonly number[] {
  return setting.barixCodes ?? setting.choices.map((_, index) => index);
}

/** A choice that has a Barix address may also be given as the byte that is stored there. */
function parseChoice(name: string, setting: ChoiceSetting, text: string): string {
  const isCode = setting.barix !== undefined && /^(\d+|0x[\da-f]+)$/i.test(text);
  const choice =
    setting.choices.find((known) => known.toLowerCase() === text.toLowerCase()) ??
    (isCode ? setting.choices[barixCodesOf(setting).indexOf(Number(text))] : undefined);
  if (choice === undefined) throw new SettingError(name, `must be one of: ${setting.choices.join(", ")}`);
  return choice;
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
      return parseChoice(name, setting, text);
    case "text": {
      if (!setting.isJson && text.length > MAX_TEXT_LENGTH)
        throw new SettingError(name, `must be at most ${MAX_TEXT_LENGTH} characters`);
      if (!setting.isJson && /\p{Cc}/u.test(text))
        throw new SettingError(name, "must not hold line ends or other control characters");
      const problem = text === "" ? null : setting.check?.(text);
      if (problem) throw new SettingError(name, problem);
      return setting.tidy?.(text) ?? text;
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
  return { [name satisfies SettingName]: parseValue(name, SETTINGS[name], isSecret(name) ? text : text.trim()) };
}

/** Settings from values of any type, as JSON gives them. Throws a SettingError for the first bad one. */
export function parseSettings(values: Readonly<Record<string, unknown>>): Partial<Settings> {
  const change: Partial<Settings> = {};
  for (const [name, given] of Object.entries(values)) {
    const value =
      given && typeof given === "object" && isSettingName(name) && isJson(name) ? JSON.stringify(given) : given;
    const isPlain = typeof value === "string" || typeof value === "number" || typeof value === "boolean";
    if (!isPlain && isSettingName(name)) throw new SettingError(name, "must be text, a number, true or false");
    Object.assign(change, parseSetting(name, isPlain ? String(value) : ""));
  }
  return change;
}

/** Ports of one protocol, which cannot be shared. */
const PORT_SETS = [
  ["http_port", "https_port", "tcp_command_port"],
  ["priority_port", "udp_command_port"],
] as const;

/** Throws a SettingError where settings that are each in range contradict one another. */
export function checkTogether(settings: Settings): void {
  if (settings.volume_min > settings.volume_max) throw new SettingError("volume_min", "must not be above volume_max");
  for (const names of PORT_SETS) {
    for (const name of names) {
      const first = names.find((other) => settings[other] === settings[name]);
      if (settings[name] !== 0 && first !== name) throw new SettingError(name, `must differ from ${first}`);
    }
  }
}
