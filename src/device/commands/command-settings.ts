// The commands whose outcome is stored.
import type { Settings } from "../../settings/table.ts";
import { clampVolume } from "../store/settings-store.ts";
import { type Command, LAST_CHANNEL } from "./command.ts";

export function switched(to: boolean | "toggle", isOn: boolean): boolean {
  return to === "toggle" ? !isOn : to;
}

/** Before the owner's limits. */
export function wantedVolume(command: { value: number } | { by: number }, { volume }: Settings): number {
  return "by" in command ? volume + command.by : command.value;
}

function steppedChannel(channel: number, by: number, last: number = LAST_CHANNEL): number {
  const count = last + 1;
  // From beyond the range, up leads to its first channel and down to its last.
  const from = Math.min(channel, by > 0 ? last : count);
  return (((from + by) % count) + count) % count;
}

/** Null for a command that sets nothing. */
export function changeByCommand(command: Command, settings: Settings): Partial<Settings> | null {
  switch (command.type) {
    case "shuffle":
    case "repeat":
      return { [command.type]: switched(command.to, settings[command.type]) };
    case "volume":
    case "volume-step":
      return { volume: clampVolume(wantedVolume(command, settings), settings) };
    case "balance":
    case "bass":
    case "treble":
    case "channel":
      return { [command.type]: command.value };
    case "channel-step":
      return { channel: steppedChannel(settings.channel, command.by, command.last) };
    default:
      return null;
  }
}
