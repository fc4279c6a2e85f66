import { CString, type Pointer, ptr, read } from "bun:ffi";
import { alsa } from "../../../native/alsa.ts";
import { kernel } from "../../../native/kernel.ts";
import { cString } from "../../../native/libc.ts";
import { lazyLibrary } from "../../../native/library.ts";

export interface SoundCard {
  /** What `output_device` takes. It names the card, so it holds when card numbers shuffle. */
  readonly device: string;
  readonly description: string;
}

const hints = lazyLibrary({
  files: ["libasound.so.2"],
  debianPackage: "libasound2",
  symbols: {
    snd_device_name_hint: { args: ["i32", "ptr", "ptr"], returns: "i32" },
    snd_device_name_get_hint: { args: ["ptr", "ptr"], returns: "ptr" },
    snd_device_name_free_hint: { args: ["ptr"], returns: "i32" },
    free: { args: ["ptr"], returns: "void" },
  },
});

/** ALSA lists each card under many aliases, and also its own converters, which are no cards. */
const ALIAS =
  /^(null|plughw|dmix|dsnoop|sysdefault|default:|front|rear|center_lfe|side|surround|usbstream|lavrate|samplerate|speex|upmix|vdownmix|oss|jack)/;

function field(hint: Pointer, name: string): string {
  const address = hints().snd_device_name_get_hint(hint, cString(name));
  if (!address) return "";
  const text = String(new CString(address));
  hints().free(address);
  return text;
}

/** The playback devices that are present now. Empty where ALSA is not installed. */
export function listSoundCards(): SoundCard[] {
  const cell = new BigUint64Array(1);
  try {
    alsa().snd_lib_error_set_handler(kernel.quiet_alsa_handler());
    if (hints().snd_device_name_hint(-1, cString("pcm"), cell) < 0) return [];
  } catch {
    return [];
  }
  const list = read.ptr(ptr(cell)) as Pointer;
  const cards: SoundCard[] = [];
  for (let offset = 0; read.ptr(list, offset) !== 0; offset += 8) {
    const hint = read.ptr(list, offset) as Pointer;
    const device = field(hint, "NAME");
    if (field(hint, "IOID") === "Input" || ALIAS.test(device)) continue;
    cards.push({ device, description: field(hint, "DESC").split("\n")[0] || device });
  }
  hints().snd_device_name_free_hint(list);
  return cards;
}
