import type { Permission } from "../access/access.ts";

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

export const RELAY_COUNT = 16;
export const LAST_CHANNEL = 999;

/** A range of whole numbers, the words that may stand in its place, or both. */
interface FieldRule {
  readonly range?: readonly [min: number, max: number];
  readonly words?: readonly unknown[];
}

const SWITCH = { to: { words: [true, false, "toggle"] } } as const;
const TONE = { value: { range: [-10, 10] } } as const;

/** The fields of each command, besides its type. */
export const COMMAND_FIELDS: Readonly<Record<Command["type"], Readonly<Record<string, FieldRule>>>> = {
  play: {},
  stop: {},
  pause: {},
  next: {},
  previous: {},
  mute: SWITCH,
  shuffle: SWITCH,
  repeat: SWITCH,
  standby: SWITCH,
  sleep: SWITCH,
  volume: { value: { range: [0, 100] } },
  balance: TONE,
  bass: TONE,
  treble: TONE,
  channel: { value: { range: [0, LAST_CHANNEL] } },
  digit: { value: { range: [0, 9] } },
  "volume-step": { by: { range: [-100, 100] } },
  "channel-step": {
    by: { range: [-LAST_CHANNEL, LAST_CHANNEL] },
    last: { range: [1, LAST_CHANNEL], words: [undefined] },
  },
  relay: { relay: { range: [1, RELAY_COUNT] }, ...SWITCH },
  message: { entry: { range: [1, 65_535], words: ["next"] } },
  "test-tone": {},
  "speak-address": {},
  reboot: {},
  "factory-defaults": {},
};

/** Throws a CommandError unless this is a command with every field in range. */
export function checkCommand(candidate: unknown): asserts candidate is Command {
  const fields: Record<string, unknown> = Object(candidate);
  if (typeof fields.type !== "string" || !Object.hasOwn(COMMAND_FIELDS, fields.type)) {
    throw new CommandError(`type must be one of: ${Object.keys(COMMAND_FIELDS).join(", ")}`);
  }
  const rules = COMMAND_FIELDS[fields.type as Command["type"]];
  const known = ["type", ...Object.keys(rules)];
  if (Object.keys(fields).some((name) => !known.includes(name))) {
    throw new CommandError(`${fields.type} takes only these fields: ${known.join(", ")}`);
  }
  for (const [name, { range, words = [] }] of Object.entries(rules)) {
    const value = fields[name];
    const isInRange = range && Number.isInteger(value) && Number(value) >= range[0] && Number(value) <= range[1];
    if (isInRange || words.includes(value)) continue;
    const numbers = range ? [`a whole number from ${range[0]} to ${range[1]}`] : [];
    const allowed = [...numbers, ...words.filter((word) => word !== undefined).map((word) => JSON.stringify(word))];
    throw new CommandError(`${fields.type}: ${name} must be ${allowed.join(" or ")}`);
  }
}

export function permissionFor(commands: readonly Command[]): Permission {
  return commands.some((command) => command.type === "factory-defaults") ? "settings" : "command";
}
