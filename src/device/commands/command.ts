import type { Permission } from "../access/access.ts";
import { COMMANDS, type CommandKind, type ValuesOf } from "./command-list.ts";
import type { Controls } from "./controls.ts";

type List = typeof COMMANDS;

/** What every interface turns its input into. */
export type Command = { [Type in keyof List]: { readonly type: Type } & ValuesOf<List[Type]["fields"]> }[keyof List];

/** The list, for code that treats all its entries alike. */
export const COMMAND_KINDS: Readonly<Record<Command["type"], CommandKind>> = COMMANDS;

/** A command that is malformed, out of range or cannot be carried out now. Its message names the field. */
export class CommandError extends Error {}

/** Throws a CommandError unless this is a command with every field in range. */
export function checkCommand(candidate: unknown): asserts candidate is Command {
  const fields: Record<string, unknown> = Object(candidate);
  if (typeof fields.type !== "string" || !Object.hasOwn(COMMAND_KINDS, fields.type)) {
    throw new CommandError(`type must be one of: ${Object.keys(COMMAND_KINDS).join(", ")}`);
  }
  const rules = COMMAND_KINDS[fields.type as Command["type"]].fields;
  const known = ["type", ...Object.keys(rules)];
  if (Object.keys(fields).some((name) => !known.includes(name))) {
    throw new CommandError(`${fields.type} takes only these fields: ${known.join(", ")}`);
  }
  for (const [name, { range, words = [], maxLength }] of Object.entries(rules)) {
    const value = fields[name];
    const isInRange = range && Number.isInteger(value) && Number(value) >= range[0] && Number(value) <= range[1];
    if (maxLength) {
      if (typeof value === "string" && value !== "" && value.length <= maxLength) continue;
      throw new CommandError(`${fields.type}: ${name} must be text of 1 to ${maxLength} characters`);
    }
    if (isInRange || words.includes(value)) continue;
    const numbers = range ? [`a whole number from ${range[0]} to ${range[1]}`] : [];
    const allowed = [...numbers, ...words.filter((word) => word !== undefined).map((word) => JSON.stringify(word))];
    throw new CommandError(`${fields.type}: ${name} must be ${allowed.join(" or ")}`);
  }
}

export function permissionFor(commands: readonly Command[]): Permission {
  return commands.some(({ type }) => COMMAND_KINDS[type].needs === "settings") ? "settings" : "command";
}

/** Runs all of them from left to right, or throws a CommandError and runs none. */
export function runCommands(
  controls: Controls,
  commands: readonly Command[],
  origin: string,
  onRun: (command: Command) => void,
): void {
  for (const command of commands) {
    checkCommand(command);
    const refusal = COMMAND_KINDS[command.type].refusal?.(controls, command);
    if (refusal) throw new CommandError(refusal);
  }
  for (const command of commands) {
    COMMAND_KINDS[command.type].run(controls, command, origin);
    onRun(command);
  }
}
