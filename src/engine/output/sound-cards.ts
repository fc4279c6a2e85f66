import { CString, type Pointer, read } from "bun:ffi";
import { fetchPointer, POINTER_BYTES } from "../../../native/address.ts";
import { alsa } from "../../../native/alsa.ts";
import { kernel } from "../../../native/kernel.ts";
import { cString } from "../../../native/libc.ts";
import { type HostSystem, thisSystem } from "../../common/host-identity.ts";

export interface SoundCard {
  /** What `output_device` takes. It names the card, so it holds when card numbers shuffle. */
  readonly device: string;
  readonly description: string;
}

/** ALSA lists each card under many aliases, and also its own converters, which are no cards. */
const ALIAS =
  /^(null|plughw|dmix|dsnoop|sysdefault|default:|front|rear|center_lfe|side|surround|usbstream|lavrate|samplerate|speex|upmix|vdownmix|oss|jack)/;

/** A lower number is the better card, where the owner has named none. */
export const Rank = {
  /** ALSA's default, which may be the owner's choice or a sound server. */
  default: 0,
  usb: 1,
  /** An I²S DAC, or a computer's own sound. */
  other: 2,
  /** A Raspberry Pi's headphone jack and HDMI, which nobody chose to fit. */
  builtIn: 3,
  /** `snd_bcm2835` registers a jack on every board. */
  absentJack: 4,
  /** Never chosen, since nobody would hear it. */
  virtual: 5,
} as const;

/** A line of /proc/asound/cards. */
export interface KernelCard {
  readonly number: number;
  readonly id: string;
  readonly driver: string;
  readonly name: string;
  readonly rank: number;
}

/** By the start of the driver's name, which the kernel cuts at 15 letters. */
const DRIVER_RANKS: readonly (readonly [RegExp, number])[] = [
  [/^USB-Audio/, Rank.usb],
  [/^(bcm2835|vc4-hdmi)/, Rank.builtIn],
  [/^(Loopback|Dummy)/, Rank.virtual],
];
const JACKLESS_BOARD = /raspberrypi,(model-zero|400|[\w-]*compute-module)/;

export function kernelCards(system: Pick<HostSystem, "readFile"> = thisSystem): KernelCard[] {
  const lines = [...system.readFile("/proc/asound/cards").matchAll(/^ *(\d+) \[(\S+) *\]: (.*?) - (.*)$/gm)];
  return lines.map(([, number, id = "", driver = "", name = ""]) => {
    const isAbsent =
      /^bcm2835_head/.test(driver) && JACKLESS_BOARD.test(system.readFile("/proc/device-tree/compatible"));
    const rank = isAbsent ? Rank.absentJack : DRIVER_RANKS.find(([pattern]) => pattern.test(driver))?.[1];
    return { number: Number(number), id, driver, name: name.trim(), rank: rank ?? Rank.other };
  });
}

/** The card that a name such as `hw:CARD=DAC,DEV=0` stands for. */
export function cardNamedBy(device: string, cards: readonly KernelCard[]): KernelCard | undefined {
  const id = /^\w+:(?:CARD=)?([^,]+)/.exec(device)?.[1];
  return cards.find((card) => card.id === id || String(card.number) === id);
}

/** The hardware device of a Pi's HDMI takes only IEC 958 frames, which ALSA's `hdmi:` makes. */
export function playableName(device: string, cards: readonly KernelCard[]): string {
  return cardNamedBy(device, cards)?.driver === "vc4-hdmi" ? device.replace(/^(plug)?hw:/, "hdmi:") : device;
}

function field(hint: Pointer, name: string): string {
  const address = alsa().snd_device_name_get_hint(hint, cString(name));
  if (!address) return "";
  const text = String(new CString(address));
  alsa().free(address);
  return text;
}

/** The playback devices that are present now. Empty where ALSA is not installed. */
export function listSoundCards(): SoundCard[] {
  try {
    alsa().snd_lib_error_set_handler(kernel.quiet_alsa_handler());
  } catch {
    return [];
  }
  const { pointer: list, result } = fetchPointer((slot) => alsa().snd_device_name_hint(-1, cString("pcm"), slot));
  if (result < 0) return [];
  const present = kernelCards();
  const cards: SoundCard[] = [];
  for (let offset = 0; read.ptr(list, offset) !== 0; offset += POINTER_BYTES) {
    const hint = read.ptr(list, offset) as Pointer;
    const device = field(hint, "NAME");
    if (field(hint, "IOID") === "Input" || ALIAS.test(device) || playableName(device, present) !== device) continue;
    cards.push({ device, description: field(hint, "DESC").split("\n")[0] || device });
  }
  alsa().snd_device_name_free_hint(list);
  return cards;
}
