import { type Command, CommandError } from "./command.ts";

export interface CommandSequence {
  readonly commands: readonly Command[];
  /** From `a=`. */
  readonly password: string | undefined;
  /** From `L=`: the web file that is the answer. */
  readonly page: string | undefined;
}

/** What `c=` takes. */
const CODES: Readonly<Record<number, Command>> = {
  1: { type: "play" },
  2: { type: "stop" },
  3: { type: "pause" },
  4: { type: "next" },
  5: { type: "previous" },
  6: { type: "shuffle", to: true },
  7: { type: "shuffle", to: false },
  8: { type: "mute", to: "toggle" },
  15: { type: "channel-step", by: 1 },
  16: { type: "channel-step", by: -1 },
  19: { type: "volume-step", by: 2 },
  20: { type: "volume-step", by: -2 },
  30: { type: "shuffle", to: "toggle" },
  40: { type: "mute", to: true },
  41: { type: "mute", to: false },
  71: { type: "channel-step", by: 1, last: 99 },
  72: { type: "channel-step", by: -1, last: 99 },
  77: { type: "repeat", to: "toggle" },
  94: { type: "factory-defaults" },
  99: { type: "reboot" },
  101: { type: "standby", to: "toggle" },
  102: { type: "standby", to: true },
  103: { type: "standby", to: false },
  104: { type: "sleep", to: "toggle" },
  105: { type: "speak-address" },
  106: { type: "test-tone" },
};

interface Letter {
  readonly meaning: string;
  readonly min: number;
  readonly max: number;
  command(value: number): Command;
}

const LETTERS: Readonly<Record<string, Letter>> = {
  v: { meaning: "volume in 5% steps", min: 0, max: 20, command: (value) => ({ type: "volume", value: value * 5 }) },
  V: { meaning: "volume", min: 0, max: 100, command: (value) => ({ type: "volume", value }) },
  b: { meaning: "balance", min: -10, max: 10, command: (value) => ({ type: "balance", value }) },
  t: { meaning: "treble", min: -10, max: 10, command: (value) => ({ type: "treble", value }) },
  B: { meaning: "bass", min: -10, max: 10, command: (value) => ({ type: "bass", value }) },
  r: { meaning: "channel digit", min: 0, max: 9, command: (value) => ({ type: "digit", value }) },
  R: { meaning: "relay 1", min: 0, max: 1, command: (value) => ({ type: "relay", relay: 1, to: value === 1 }) },
  m: { meaning: "message", min: 1, max: 65_535, command: (entry) => ({ type: "message", entry }) },
};

export function isCommandLetter(name: string): boolean {
  return name === "c" || Object.hasOwn(LETTERS, name);
}

function parseCommand(name: string, text: string): Command {
  const value = /^[+-]?\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
  if (name === "c") {
    const command = CODES[value];
    if (!command) throw new CommandError(`c must be one of: ${Object.keys(CODES).join(", ")}`);
    return command;
  }
  const letter = isCommandLetter(name) ? LETTERS[name] : undefined;
  if (!letter) {
    // Anything longer than a letter may be the tail of a password that held an "&".
    const subject = /^[a-z]$/i.test(name) ? name : "a part of the sequence";
    throw new CommandError(`${subject} is not a command; use c, ${Object.keys(LETTERS).join(", ")}, a or L, then "="`);
  }
  if (value >= letter.min && value <= letter.max) return letter.command(value || 0);
  throw new CommandError(`${name} (${letter.meaning}) must be a whole number from ${letter.min} to ${letter.max}`);
}

/**
 * Reads a Barix sequence such as `v=10&c=1`. Throws a CommandError if any part is bad, so that none of it runs.
 * `decode` undoes the transport's escapes in each value.
 */
export function parseCommandText(text: string, decode: (value: string) => string = String): CommandSequence {
  const commands: Command[] = [];
  let password: string | undefined;
  let page: string | undefined;
  for (const part of text.split("&")) {
    if (part.trim() === "") continue;
    const [name = "", value = ""] = part.trimStart().split(/=(.*)/s);
    if (name === "a") password = decode(value);
    else if (name === "L") page = decode(value).trim();
    else commands.push(parseCommand(name, decode(value)));
  }
  return { commands, password, page };
}
