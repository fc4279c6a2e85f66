import { pathExists } from "../../../native/libc.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import { AlsaOutput } from "./alsa-output.ts";
import type { OpenedCard } from "./card-keeper.ts";
import { listSoundCards } from "./sound-cards.ts";

const NUMBERED = /^((?:plug)?hw:)(?:CARD=)?(\d+)(?:,(?:DEV=)?(\d+))?$/;
/** For each `hw:1` that has been opened, the same card by its name, since numbers shuffle when USB is plugged. */
const byName = new Map<string, string>();

function rememberName(device: string): void {
  const [, plugin, card, number = "0"] = NUMBERED.exec(device) ?? [];
  const id = card === undefined ? null : cardId(card);
  if (id) byName.set(device, `${plugin}CARD=${id},DEV=${number}`);
}

function cardId(card: string): string | null {
  try {
    return process.getBuiltinModule("node:fs").readFileSync(`/proc/asound/card${card}/id`, "utf8").trim();
  } catch {
    return null;
  }
}

function open(device: string): OpenedCard {
  const output = new AlsaOutput(byName.get(device) ?? device);
  if (!byName.has(device)) rememberName(device);
  return { device, output };
}

/** ALSA looks for its default by trying 64 device files, which is too much to do every second in vain. */
function mayHaveDefault(): boolean {
  const { ALSA_CONFIG_PATH, HOME } = process.env;
  const places = ["/dev/snd", "/etc/asound.conf", "/etc/alsa/conf.d", `${HOME}/.asoundrc`, `${HOME}/.config/alsa`];
  return ALSA_CONFIG_PATH !== undefined || places.some(pathExists);
}

/** An empty name takes ALSA's default, or else the first card that opens. Throws a Fault. */
export function openCard(device: string): OpenedCard {
  if (device !== "") return open(device);
  if (!mayHaveDefault()) throw new Fault(ErrorCode.noOutput, "this machine has no sound card");
  try {
    return open("default");
  } catch (error) {
    for (const card of listSoundCards().filter((found) => found.device.includes("CARD="))) {
      try {
        return open(card.device);
      } catch {
        // The next may work; if none does, the default's fault is the one to report.
      }
    }
    throw error;
  }
}
