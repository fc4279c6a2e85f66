import type { SettingGroup } from "./definition.ts";

export const LAST_CHANNEL = 999;

function checkCharset(label: string): string | null {
  try {
    new TextDecoder(label as ConstructorParameters<typeof TextDecoder>[0]);
    return null;
  } catch {
    return "is not a known character set; try windows-1252, windows-1251 or euc-kr";
  }
}

function checkProxy(url: string): string | null {
  const filled = url.replaceAll("$NUM$", "000");
  const parsed = URL.parse(url.includes("://") ? filled : `http://${filled}`);
  return parsed?.protocol === "http:" ? null : "must look like http://HOST:PORT";
}

function macDigits(text: string): string {
  return text.replace(/[:. -]/g, "").toUpperCase();
}

export const SOURCE_SETTINGS = {
  buffer_ms: {
    type: "integer",
    min: 0,
    max: 60_000,
    default: 0,
    unit: "ms",
    help: "The allowance for network jitter, filled before a source starts. 0 is automatic. A URL's own buffer option outranks it.",
  },
  buffer_size: {
    type: "integer",
    min: 0,
    max: 255,
    default: 0,
    barix: "B250",
    help: "The automatic buffer of a stream, in encoded audio: 14 is 16 KiB, 15 is 32 KiB, anything else 64 KiB. Never under 2 s.",
  },
  silence_timeout: {
    type: "decimal",
    min: 0,
    max: 3600,
    default: 10,
    unit: "s",
    help: "A source that stays below -50 dBFS for this long gives way to the next. 0 turns the check off.",
  },
  cover_silence: {
    type: "switch",
    default: true,
    help: "Where there is a backup, slowly grow a stream's automatic buffer until dead air is cut out before it is heard. The stream then plays silence_timeout and 1 s late.",
  },
  backup_check_minutes: {
    type: "integer",
    min: 0,
    max: 1440,
    default: 15,
    unit: "min",
    help: "How often each source in reserve is tried. 0 is never.",
  },
  loudness_target: {
    type: "integer",
    min: -36,
    max: 0,
    default: 0,
    unit: "LUFS",
    help: "Bring streams, files and stored announcements to this loudness, such as -18. 0 is off.",
  },
  hot_standby: {
    type: "switch",
    default: false,
    help: "Keep the next source connected all the time, at the cost of its traffic.",
  },
  crossfade_ms: {
    type: "integer",
    min: 10,
    max: 1000,
    default: 400,
    unit: "ms",
    help: "The length of the fade from one source to another.",
  },
  min_check_period: {
    type: "integer",
    min: 1,
    max: 65_535,
    default: 1,
    unit: "s",
    advanced: true,
    help: "The first wait between tries of a failed source. It grows from there to max_check_period.",
  },
  max_check_period: {
    type: "integer",
    min: 1,
    max: 65_535,
    default: 30,
    unit: "s",
    barix: "W696",
    help: "The longest wait between tries of a failed source.",
  },
  usb_backup_switch_immediately: {
    type: "switch",
    default: false,
    barix: "B277b2",
    help: "Leave a local track as soon as a better source is back, instead of playing it to its end.",
  },
  shuffle: {
    type: "switch",
    default: false,
    barix: "B277b0",
    help: "Play lists and folders in random order, each track once a round.",
  },
  repeat: { type: "switch", default: true, help: "Start a list or folder again when it ends." },
  media_dir: {
    type: "text",
    default: "",
    help: "The folder that relative paths start from: where the USB stick is mounted. Empty is the working folder.",
  },
  channel: {
    type: "integer",
    min: 0,
    max: LAST_CHANNEL,
    default: 0,
    help: "The number that $NUM$ in a URL stands for.",
  },
  hostname: {
    type: "text",
    default: "",
    barix: "S98",
    check: (name) =>
      /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i.test(name) ? null : "must be up to 63 letters, digits and inner hyphens",
    help: "The box's name, and what $NAME$ in a URL stands for. Empty makes one from the MAC address.",
  },
  proxy_url: {
    type: "text",
    default: "",
    barix: "S1000",
    check: checkProxy,
    help: "An HTTP proxy, as http://USER:PASSWORD@HOST:PORT. It may hold $MAC$ and the other variables.",
  },
  barix_mac: {
    type: "text",
    default: "",
    advanced: true,
    check: (text) =>
      /^[\dA-F]{12}$/.test(macDigits(text)) ? null : "must be a MAC address, such as 00:08:E1:01:02:03",
    tidy: (text) => macDigits(text).replace(/..(?!$)/g, "$&:"),
    help: "The MAC address of the Barix unit that this box replaces. Requests, $MAC$, Barimon, marks and discovery then give it. The network port keeps its own.",
  },
  ca_file: {
    type: "text",
    default: "",
    help: "A PEM file of certificate authorities to trust besides the usual ones.",
  },
  title_charset: {
    type: "text",
    default: "windows-1252",
    check: checkCharset,
    help: "The character set of stream titles that are not UTF-8.",
  },
} as const satisfies SettingGroup;
