import type { Permission } from "./access.ts";

/** What every interface turns its input into. */
export type Command =
  /** `play` also takes the typed digits as the channel, and ends standby. `pause` toggles. */
  | { readonly type: "play" | "stop" | "pause" | "next" | "previous" }
  | { readonly type: "mute" | "shuffle" | "repeat" | "standby" | "sleep"; readonly to: boolean | "toggle" }
  /** `volume` is in percent, `channel` 0 to 999, `digit` 0 to 9, and the rest -10 to 10. */
  | { readonly type: "volume" | "balance" | "bass" | "treble" | "channel" | "digit"; readonly value: number }
  | { readonly type: "volume-step"; readonly by: number }
  /** Wraps round within 0 to `last`, which is 999 unless given. */
  | { readonly type: "channel-step"; readonly by: number; readonly last?: number }
  /** Relays are counted from 1. */
  | { readonly type: "relay"; readonly relay: number; readonly to: boolean | "toggle" }
  /** An entry of the triggered playlist, counted from 1. */
  | { readonly type: "message"; readonly entry: number | "next" }
  | { readonly type: "test-tone" | "speak-address" | "reboot" | "factory-defaults" };

/** A command that is malformed, out of range or cannot be carried out now. Its message names the field. */
export class CommandError extends Error {}

export function permissionFor(commands: readonly Command[]): Permission {
  return commands.some((command) => command.type === "factory-defaults") ? "settings" : "command";
}
