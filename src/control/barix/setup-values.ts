import { version } from "../../../package.json";
import { shownValue } from "../../device/store/shown-settings.ts";
import { parseField, readField, stringSettingAt } from "../../settings/barix-fields.ts";
import type { Settings } from "../../settings/table.ts";
import { EARLIEST_TIME_MS } from "../../sources/source-options.ts";

/** Text from the skin itself, which is printed as it is written. */
export interface OwnText {
  readonly own: string;
}

const [MAJOR = 0, MINOR = 0] = version.split(".").map(Number);
/** A build carries no date, so that two builds of one version are alike. This is the day that it is no older than. */
const RELEASED = new Date(EARLIEST_TIME_MS);
const [YEAR, MONTH, DAY] = [RELEASED.getUTCFullYear() % 100, RELEASED.getUTCMonth() + 1, RELEASED.getUTCDate()];
const bcd = (value: number): number => Number.parseInt(String(value), 16);
const CONSTANTS: Readonly<Record<number, number>> = {
  5: MAJOR,
  6: MINOR,
  10: YEAR,
  11: MONTH,
  12: DAY,
  20: bcd(YEAR),
  21: bcd(MONTH),
  22: bcd(DAY),
};

function numberAt(settings: Settings, address: string, type: string): number {
  const field = parseField(type.startsWith("b") ? `B${address}${type}` : `${type || "B"}${address}`);
  if (field === null) return 0;
  // Skins test a string's first byte to tell whether it is set.
  if (field.letter === "B" && stringSettingAt(Number(address))) return Buffer.from(textAt(settings, address))[0] ?? 0;
  return readField(settings, field);
}

function textAt(settings: Settings, address: string): string {
  const name = stringSettingAt(Number(address));
  return name ? String(shownValue(name, settings[name])) : "";
}

function matches(value: number, test: string): boolean {
  const wanted = Number(test.replace(/^[!<>]/, ""));
  if (test.startsWith("!")) return value !== wanted;
  if (test.startsWith(">")) return value > wanted;
  return test.startsWith("<") ? value < wanted : value === wanted;
}

function matchesText(value: string, test: string): boolean {
  return test.startsWith("!") ? value !== test.slice(1) : value === test;
}

/** What `&LSetup(id, format, …args)` prints. */
export function setupValue(settings: Settings, id: number, args: readonly string[]): number | string | OwnText {
  const [address = "", type = "", test = "", text = ""] = args;
  switch (id) {
    case 1:
      return numberAt(settings, address, type);
    case 2:
      return readField(
        settings,
        parseField(`N8B${args.at(-1)?.slice(-1)}`) ?? { letter: "B", firstBit: 0, bitCount: 0 },
      );
    case 3:
    case 23: {
      const isMatch =
        type === "S" ? matchesText(textAt(settings, address), test) : matches(numberAt(settings, address, type), test);
      return { own: isMatch ? (id === 3 ? text : "selected") : "" };
    }
    case 4:
      return textAt(settings, address);
    default:
      return CONSTANTS[id] ?? "";
  }
}
