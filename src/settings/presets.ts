import type { TextSetting } from "./definition.ts";
import { URL_NAMES } from "./urls.ts";

export const PRESET_CHANNELS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] as const;
export const MAX_PRESET_NAME_LENGTH = 40;
/** What channel 0 is called among the presets. */
const MAIN_NAME = "Main station";

export type PresetChannel = (typeof PRESET_CHANNELS)[number];
type PresetSettingName = `preset${PresetChannel}_${"name" | "url"}`;
type UrlName = (typeof URL_NAMES)[number] | `preset${PresetChannel}_url`;
type SourceSettings = Readonly<Record<PresetSettingName | UrlName, string> & { channel: number }>;

export interface Preset {
  readonly channel: number;
  readonly name: string;
}

function checkName(name: string): string | null {
  return [...name].length <= MAX_PRESET_NAME_LENGTH ? null : `must be at most ${MAX_PRESET_NAME_LENGTH} characters`;
}

function settingsOf(channel: PresetChannel): [PresetSettingName, TextSetting][] {
  const text = { type: "text", default: "" } as const;
  return [
    [`preset${channel}_name`, { ...text, check: checkName, help: `The name of channel ${channel}.` }],
    [`preset${channel}_url`, { ...text, help: `Takes the place of url1 on channel ${channel}.` }],
  ];
}

export const PRESET_SETTINGS = Object.fromEntries(PRESET_CHANNELS.flatMap(settingsOf)) as Readonly<
  Record<PresetSettingName, TextSetting>
>;

export const PRESET_URL_NAMES: readonly UrlName[] = PRESET_CHANNELS.map((channel) => `preset${channel}_url` as const);

/** The settings that the sources come from now, in order of priority: the channel's preset stands in for `url1`. */
export function activeUrlNames(settings: SourceSettings): readonly UrlName[] {
  const preset = PRESET_URL_NAMES[settings.channel - 1];
  return preset && settings[preset] !== "" ? [preset, ...URL_NAMES.slice(1)] : URL_NAMES;
}

/** Every channel leads somewhere, so the buttons must reach them all. */
export function hasNumberedChannels(settings: SourceSettings): boolean {
  return URL_NAMES.some((name) => settings[name].includes("$NUM$"));
}

/** By channel. As soon as there is one, `url1` is listed too, as channel 0, so that there is a way back to it. */
export function presetsOf(settings: SourceSettings): Preset[] {
  const presets = PRESET_CHANNELS.filter((channel) => settings[`preset${channel}_url`] !== "").map((channel) => ({
    channel,
    name: settings[`preset${channel}_name`] || `Preset ${channel}`,
  }));
  const hasMain = presets.length > 0 && settings.url1 !== "" && !hasNumberedChannels(settings);
  return hasMain ? [{ channel: 0, name: MAIN_NAME }, ...presets] : presets;
}

/** The names of `channels.ini`, by channel, with those of the presets laid over them. */
export function withPresetNames(names: readonly string[], settings: SourceSettings): readonly string[] {
  const presets = presetsOf(settings);
  const last = presets.at(-1);
  if (!last) return names;
  return Array.from(
    { length: Math.max(names.length, last.channel + 1) },
    (_, channel) => presets.find((preset) => preset.channel === channel)?.name ?? names[channel] ?? "",
  );
}
