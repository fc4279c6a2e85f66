// Reads a constant from the source's text, so that a limit stays private, beside its code and its reason.
import { readFileSync } from "node:fs";
import { ROOT } from "../steps.js";

const NAME = /\b[A-Z][A-Z\d_]+\b/g;
const UNITS: readonly [name: RegExp, units: Readonly<Record<string, number>>][] = [
  [/_PER_/, {}],
  [/_MS(_|$)|Ms$/, { h: 3_600_000, min: 60_000, s: 1000, ms: 1 }],
  [/_BYTES(_|$)/, { GiB: 2 ** 30, MiB: 2 ** 20, KiB: 2 ** 10, bytes: 1 }],
];

function expand(file: string, expression: string): string {
  const source = readFileSync(`${ROOT}src/${file}`, "utf8");
  return expression.replace(NAME, (name) => {
    const value = new RegExp(`^(?:export )?const ${name}\\b[^=]*= (.*?)(?: as const)?;$`, "m").exec(source)?.[1];
    if (value === undefined) throw new Error(`src/${file} has no ${name}: mend src/tooling/reference/limits.ts`);
    return `(${expand(file, value)})`;
  });
}

/** In the largest unit of which it is a whole number. */
function inUnits(value: number, units: Readonly<Record<string, number>>): string {
  const [unit = "", size = 1] = Object.entries(units).find(([, size]) => value % size === 0) ?? [];
  return `${(value / size).toLocaleString("en")} ${unit}`.trim();
}

/** Fills in each `{NAME}` or `{NAME.field}` from that file of `src/`, in the unit that its name states. */
export function withConstants(file: string, text: string): string {
  return text.replace(/\{(.*?)\}/g, (_, name: string) => {
    const value = new Function(`return ${expand(file, name)}`)();
    if (!Number.isFinite(value)) throw new Error(`${name} in src/${file} is no number`);
    return inUnits(value, UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? {});
  });
}
