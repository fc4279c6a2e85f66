import type { SettingGroup } from "./definition.ts";

const PERCENT = { type: "integer", min: 0, max: 100, unit: "%" } as const;
const TEN_EACH_WAY = { type: "integer", min: -10, max: 10, default: 0 } as const;

export const AUDIO_SETTINGS = {
  output_device: {
    type: "text",
    default: "",
    help: "The ALSA device to play on, such as hw:CARD=DAC. Empty always takes the best card present: ALSA's default, USB, I²S, and then a Pi's own jack or HDMI.",
  },
  output_mono: {
    type: "switch",
    default: false,
    help: "Play the mean of left and right on both sides, for ceiling speakers and mono transmitters.",
  },
  output_rate: {
    type: "choice",
    default: "auto",
    choices: ["auto", "32000", "44100", "48000", "88200", "96000", "176400", "192000"],
    advanced: true,
    help: "The card's sample rate in Hz, for an S/PDIF or AES input that takes only one. auto is 48000, or the nearest that the card has.",
  },
  output_format: {
    type: "choice",
    default: "auto",
    choices: ["auto", "S16_LE", "S24_LE", "S24_3LE", "S32_LE"],
    advanced: true,
    help: "The card's sample format, by ALSA's name: 16 bits with dither, 24 bits in four or three bytes, or 32. auto is the widest that the card has.",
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
  forward_to: {
    type: "text",
    default: "",
    help: "Sends what this box plays to a group or a host, such as rtp://239.1.2.3:5004. Other boxes play that URL in step with this one.",
  },
} as const satisfies SettingGroup;

export function clampVolume(volume: number, settings: Record<"volume_min" | "volume_max", number>): number {
  return Math.min(settings.volume_max, Math.max(settings.volume_min, volume));
}
