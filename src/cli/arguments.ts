import { parseSetting, SettingError } from "../settings/parse.ts";
import type { Settings } from "../settings/table.ts";

/** A mistake on the command line. It is printed as one line, and the exit code is 2. */
export class UsageError extends Error {}

export interface Arguments<Option extends string> {
  readonly positionals: readonly string[];
  /** The last value given for each option. */
  readonly options: Readonly<Partial<Record<Option, string>>>;
  /** From each `--set NAME=VALUE`. */
  readonly settings: Partial<Settings>;
}

/** A setting given by `--set` or by an option of its own, which `label` names in an error. */
export function settingArgument(name: string, value: string, label: string): Partial<Settings> {
  try {
    return parseSetting(name, value);
  } catch (error) {
    throw error instanceof SettingError ? new UsageError(`${label}: ${error.message}`) : error;
  }
}

/** A package or an image gives its own factory defaults as `NAME=VALUE NAME=VALUE`. */
export function machineDefaults(): Partial<Settings> {
  const assignments = (process.env.STEADYCAST_DEFAULTS ?? "").split(/\s+/).filter(Boolean);
  const pairs = assignments.map((assignment) => assignment.split(/=(.*)/s));
  return Object.assign(
    {},
    ...pairs.map(([name = "", value = ""]) => settingArgument(name, value, "STEADYCAST_DEFAULTS")),
  );
}

function parseAssignment(assignment: string): Partial<Settings> {
  const equals = assignment.indexOf("=");
  if (equals < 1) throw new UsageError("--set takes NAME=VALUE, as in --set volume=80");
  return settingArgument(assignment.slice(0, equals).trim(), assignment.slice(equals + 1), "--set");
}

/**
 * Every option takes a value, as `--name VALUE` or `--name=VALUE`, and `--set` is always known.
 * `node:util` has such a parser, but loading that module adds megabytes to a player that runs for years.
 */
export function parseArguments<const Option extends string>(
  args: readonly string[],
  known: readonly Option[],
): Arguments<Option> {
  const positionals: string[] = [];
  const options: Partial<Record<Option, string>> = {};
  const settings: Partial<Settings> = {};
  const rest = [...args];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--") positionals.push(...rest.splice(0));
    else if (!word.startsWith("-")) positionals.push(word);
    else {
      const [flag = word, inline] = word.split(/=(.*)/s);
      const option = known.find((name) => flag === `--${name}`);
      if (option === undefined && flag !== "--set") {
        throw new UsageError(
          `unknown option ${flag}; use ${[...known, "set"].map((name) => `--${name}`).join(", ")} or --help`,
        );
      }
      const value = inline ?? (rest[0]?.startsWith("--") ? undefined : rest.shift());
      if (value === undefined) throw new UsageError(`${flag} needs a value after it; see --help`);
      if (option === undefined) Object.assign(settings, parseAssignment(value));
      else options[option] = value;
    }
  }
  return { positionals, options, settings };
}
