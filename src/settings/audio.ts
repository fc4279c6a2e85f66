import type { SettingGroup } from "./definition.ts";

const PERCENT = { type: "integer", min: 0, max: 100, unit: "%" } as const;
const TEN_EACH_WAY = { type: "integer", min: -10, max: 10, default: 0 } as const;

export const AUDIO_SETTINGS = {
  output_device: {
    type: "text",
    default: "",
    help: "The ALSA device to play on, such as hw:CARD=DAC. Empty takes ALSA's default, or else the first card that opens.",
  },
  volume: {
    ...PERCENT,
    default: 50,
    barix: "B244",
    help: "100 is unity gain, each step is half a decibel, and 0 is silent.",
  },
  volume_min: { ...PERCENT, default: 0, barix: "B241", help: "The lowest volume, and the volume while muted." },
  volume_max: { ...PERCENT, default: 100, barix: "B242", help: "The highest volume." },
  volume_offset: {
    type: "integer",
    min: 0,
    max: 255,
    default: 0,
    barix: "B677",
    help: "A fixed gain in decibels, plus 128: 122 is -6 dB. 0 is none. Gain is capped at +24 dB.",
  },
  balance: { ...TEN_EACH_WAY, barix: "B245", help: "-10 is left only, and 10 is right only." },
  bass: { ...TEN_EACH_WAY, barix: "B246", unit: "dB", help: "A shelf below 200 Hz." },
  treble: { ...TEN_EACH_WAY, barix: "B247", unit: "dB", help: "A shelf above 4 kHz." },
} as const satisfies SettingGroup;

export function clampVolume(volume: number, settings: Record<"volume_min" | "volume_max", number>): number {
  return Math.min(settings.volume_max, Math.max(settings.volume_min, volume));
}
