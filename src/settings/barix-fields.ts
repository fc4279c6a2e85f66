import { printable } from "../common/printable.ts";
import type { Setting } from "./definition.ts";
import { ipv4Bytes } from "./network.ts";
import { barixCodesOf, parseSetting, SettingError } from "./parse.ts";
import { SETTING_NAMES, SETTINGS, type SettingName, type Settings } from "./table.ts";

/** Where a setting lies in Barix's setup memory. Numbers are little-endian there. */
interface Place {
  readonly name: SettingName;
  readonly setting: Setting;
  readonly kind: "number" | "bit" | "ipv4" | "string";
  readonly firstBit: number;
  readonly bitCount: number;
}

/** The bits that a field such as `B244`, `W696`, `B80b2-3` or `N8B0` names. */
export interface Field {
  readonly letter: string;
  readonly firstBit: number;
  readonly bitCount: number;
}

const LETTER_BITS: Readonly<Record<string, number>> = { B: 8, c: 8, W: 16, i: 16, D: 32, S: 0, N: 32 };
/** Barix's setup length. The netmask, which is addressed apart as `N8`, is put beyond it. */
const SETUP_BYTES = 894;
const NETMASK_ADDRESS = 100_000;
/** The setup version, 1.3, and its length, which are read-only. */
const FIXED_BYTES: Readonly<Record<number, number>> = {
  116: 1,
  117: 3,
  120: SETUP_BYTES & 0xff,
  121: SETUP_BYTES >> 8,
};

export function parseField(text: string): Field | null {
  const netmaskByte = /^N8B([0-3])$/.exec(text)?.[1];
  if (netmaskByte) return { letter: "B", firstBit: (NETMASK_ADDRESS + Number(netmaskByte)) * 8, bitCount: 8 };
  if (text === "N8") return { letter: "N", firstBit: NETMASK_ADDRESS * 8, bitCount: 32 };
  const [, letter = "", address, from, to = from] = /^([BcWiDS])(\d{1,4})(?:b(\d\d?)(?:-(\d\d?))?)?$/.exec(text) ?? [];
  const letterBits = LETTER_BITS[letter];
  if (letterBits === undefined) return null;
  if (from === undefined) return { letter, firstBit: Number(address) * 8, bitCount: letterBits };
  const [low, high] = [Math.min(Number(from), Number(to)), Math.max(Number(from), Number(to))];
  return high < letterBits ? { letter: "b", firstBit: Number(address) * 8 + low, bitCount: high - low + 1 } : null;
}

function placeOf(name: SettingName): Place[] {
  const setting: Setting = SETTINGS[name];
  const [first = "", last] = setting.barix?.split("..") ?? [];
  const field = parseField(first);
  if (field === null) return [];
  if (setting.type === "text" && (last || field.letter === "N"))
    return [{ ...field, name, setting, kind: "ipv4", bitCount: 32 }];
  return [{ ...field, name, setting, kind: field.letter === "S" ? "string" : field.letter === "b" ? "bit" : "number" }];
}

const PLACES: readonly Place[] = SETTING_NAMES.flatMap(placeOf);

function placeAt(bit: number): Place | undefined {
  return PLACES.find(({ firstBit, bitCount }) => bit >= firstBit && bit < firstBit + bitCount);
}

function rawValue({ name, setting, kind }: Place, settings: Settings): number {
  const value = settings[name];
  if (kind === "ipv4") return Buffer.from(ipv4Bytes(String(value)) ?? [0, 0, 0, 0]).readInt32LE();
  return setting.type === "choice"
    ? (barixCodesOf(setting)[setting.choices.indexOf(String(value))] ?? 0)
    : Number(value);
}

function textOfRaw({ setting, kind, bitCount }: Place, raw: number): string {
  if (kind === "ipv4") return [0, 8, 16, 24].map((shift) => (raw >> shift) & 0xff).join(".");
  const unusedBits = 32 - bitCount;
  const isSigned = "min" in setting && setting.min < 0;
  return String(isSigned ? (raw << unusedBits) >> unusedBits : (raw << unusedBits) >>> unusedBits);
}

/** The number in a field. Where no setting lies, the memory reads as 0. */
export function readField(settings: Settings, field: Field): number {
  let value = 0;
  for (let index = 0; index < field.bitCount; index++) {
    const bit = field.firstBit + index;
    const place = placeAt(bit);
    const source = place
      ? rawValue(place, settings) >> (bit - place.firstBit)
      : (FIXED_BYTES[bit >> 3] ?? 0) >> (bit & 7);
    value += (source & 1) * 2 ** index;
  }
  const isNegative = "ci".includes(field.letter) && value >= 2 ** (field.bitCount - 1);
  return isNegative ? value - 2 ** field.bitCount : value;
}

export function stringSettingAt(address: number): SettingName | undefined {
  return PLACES.find((place) => place.kind === "string" && place.firstBit === address * 8)?.name;
}

/** Errors name both the field that was sent and the setting behind it. */
function parseAs(fieldName: string, name: SettingName, text: string): Partial<Settings> {
  try {
    return parseSetting(name, text);
  } catch (error) {
    throw error instanceof SettingError ? new SettingError(`${fieldName} (${name})`, error.problem) : error;
  }
}

function fieldNumber(fieldName: string, field: Field, text: string, place: Place): number {
  const value = /^([+-]?\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
  const isWholeNumber =
    "min" in place.setting && place.firstBit === field.firstBit && place.bitCount === field.bitCount;
  const mayBeNegative = field.letter === "c" || (isWholeNumber && "min" in place.setting && place.setting.min < 0);
  const min = mayBeNegative ? -(2 ** (field.bitCount - 1)) : 0;
  const max = 2 ** field.bitCount - 1;
  if (value >= min && value <= max) return value;
  // The setting's own range is the narrower one, and so the more useful to name.
  if (isWholeNumber) parseAs(fieldName, place.name, "");
  throw new SettingError(`${fieldName} (${place.name})`, `must be a whole number from ${min} to ${max}`);
}

export interface FieldsResult {
  readonly change: Partial<Settings>;
  /** Well-formed fields at which we have no setting. */
  readonly skipped: readonly string[];
}

/** The change that Barix setup fields make to these settings. Throws a SettingError for the first bad one. */
export function settingsFromFields(
  settings: Settings,
  fields: Iterable<readonly [name: string, value: string]>,
): FieldsResult {
  const change: Partial<Settings> = {};
  const skipped: string[] = [];
  // Several fields may each set a part of one setting, which is checked only once it is whole.
  const drafts = new Map<Place, { raw: number; fieldName: string }>();
  for (const [fieldName, text] of fields) {
    const field = parseField(fieldName);
    if (field === null)
      throw new SettingError(printable(fieldName.slice(0, 32)), "is not a setup field, such as B244 or S700");
    const places = Array.from({ length: field.bitCount }, (_, index) => placeAt(field.firstBit + index));
    const first = places.find((place) => place !== undefined);
    const textName =
      field.letter === "S" ? stringSettingAt(field.firstBit / 8) : field.letter === "N" ? first?.name : undefined;
    if (textName) Object.assign(change, parseAs(fieldName, textName, text));
    else if (!first) skipped.push(fieldName);
    else {
      const value = fieldNumber(fieldName, field, text, first);
      for (const [index, place] of places.entries()) {
        if (!place) continue;
        const mask = 1 << (field.firstBit + index - place.firstBit);
        const raw = drafts.get(place)?.raw ?? rawValue(place, settings);
        drafts.set(place, { raw: (value >> index) & 1 ? raw | mask : raw & ~mask, fieldName });
      }
    }
  }
  for (const [place, { raw, fieldName }] of drafts)
    Object.assign(change, parseAs(fieldName, place.name, textOfRaw(place, raw)));
  return { change, skipped };
}
