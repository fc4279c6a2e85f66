import { COMMAND_KINDS, type Command, CommandError } from "./command.ts";

export interface CommandSequence {
  readonly commands: readonly Command[];
  /** From `a=`. */
  readonly password: string | undefined;
  /** From `L=`: the web file that is the answer. */
  readonly page: string | undefined;
}

const KINDS = Object.entries(COMMAND_KINDS);
/** What `c=` takes. */
const CODES: Readonly<Record<number, Command>> = Object.fromEntries(
  KINDS.flatMap(([type, { codes = {} }]) =>
    Object.entries(codes).map(([code, values]) => [code, { type, ...values } as Command]),
  ),
);
const LETTERS = new Map(
  KINDS.flatMap(([type, { letters = {} }]) => Object.entries(letters).map(([name, it]) => [name, { type, ...it }])),
);

export function isCommandLetter(name: string): boolean {
  return name === "c" || LETTERS.has(name);
}

function parseCommand(name: string, text: string): Command {
  const value = /^[+-]?\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
  if (name === "c") {
    const command = CODES[value];
    if (!command) throw new CommandError(`c must be one of: ${Object.keys(CODES).join(", ")}`);
    return command;
  }
  const letter = LETTERS.get(name);
  if (!letter) {
    // Anything longer than a letter may be the tail of a password that held an "&".
    const subject = /^[a-z]$/i.test(name) ? name : "a part of the sequence";
    throw new CommandError(`${subject} is not a command; use c, ${[...LETTERS.keys()].join(", ")}, a or L, then "="`);
  }
  const [min, max] = letter.range;
  if (value >= min && value <= max) return { type: letter.type, ...letter.values(value || 0) } as Command;
  throw new CommandError(`${name} (${letter.meaning}) must be a whole number from ${min} to ${max}`);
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
