// The schedule as it is stored, and its reading from what people type.

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;
export type Day = (typeof DAYS)[number];

export const MAX_RULES = 200;
/** With the other settings it must stay within the 64 KiB that the image keeps a spare copy of. */
export const MAX_SCHEDULE_BYTES = 32 * 1024;
export const MAX_RULE_URLS = 6;
const MAX_TIMES = 100;
const MAX_DATES = 400;
/** Seven a minute. Working out a week of more would keep the streams waiting. */
const MAX_DAILY_FIRINGS = 10_000;
const MAX_NAME_LENGTH = 80;
export const DAY_SECONDS = 86_400;

export interface Play {
  /** They come before the stored sources, which remain as their backups. */
  readonly urls?: readonly string[];
  readonly volume?: number;
}

/** A span has `play` or `standby`, and any other rule has `announce`. Times are `HH:MM` or `HH:MM:SS`. */
export interface Rule {
  readonly name?: string;
  readonly days?: readonly Day[];
  /** `MM-DD`, `YYYY-MM-DD`, or two of one kind with `..` between them. */
  readonly dates?: readonly string[];
  readonly from?: string;
  readonly to?: string;
  readonly play?: Play;
  readonly standby?: true;
  readonly at?: readonly string[];
  readonly everyMinutes?: number;
  readonly announce?: string;
  /** Of the announcement, in place of the programme's. */
  readonly volume?: number;
  readonly waitForTrackEnd?: boolean;
  /** Whether the announcement also plays in standby, where that should differ from the usual. */
  readonly inStandby?: boolean;
}

export interface Schedule {
  /** Left out, it is the system's. */
  readonly timeZone?: string;
  readonly otherwise: "play" | "standby";
  readonly rules: readonly Rule[];
}

/** Its message names the rule and the field. */
export class ScheduleError extends Error {
  constructor(
    message: string,
    /** As in `rules[2].from`. */
    readonly field: string,
  ) {
    super(message);
  }
}

/** A value is wrong. Its message reads on from the field's name. */
class BadValue extends Error {}

function bad(problem: string): never {
  throw new BadValue(problem);
}

function quoted(value: unknown): string {
  return String(JSON.stringify(value)).slice(0, 40);
}

export function ruleLabel(rule: { readonly name?: unknown }, index: number): string {
  const name = typeof rule.name === "string" ? rule.name.trim().slice(0, MAX_NAME_LENGTH) : "";
  return `rule ${index + 1}${name ? ` (${name})` : ""}`;
}

export function ruleError(rule: { readonly name?: unknown }, index: number, field: string, problem: string): Error {
  return new ScheduleError(`${ruleLabel(rule, index)}: ${field} ${problem}`, `rules[${index}].${field}`);
}

export function secondsOf(time: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = time.split(":").map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}

const twoDigits = (number: number): string => String(number).padStart(2, "0");

/** In seconds from the midnight of its own day. An end that is not after the start is on the next day. */
export function hoursOf({ from = "00:00", to = "24:00" }: Pick<Rule, "from" | "to">): [start: number, end: number] {
  const [start, end] = [secondsOf(from), secondsOf(to)];
  return [start, end > start ? end : end + DAY_SECONDS];
}

export function timeOf(seconds: number): string {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return (parts[2] ? parts : parts.slice(0, 2)).map(twoDigits).join(":");
}

const TIME = /^(\d{1,2})(?:[:.h]?([0-5]\d)(?:[:.]([0-5]\d))?|h)?\s*(?:([ap])\.?m\.?)?$/i;

/** `8:00`, `8.30`, `0800`, `8 pm` or `24:00`, as `HH:MM`. Null for anything else. */
export function tidyTime(typed: string): string | null {
  const [, hourText, minutes = 0, seconds = 0, half] = TIME.exec(typed.trim()) ?? [];
  const given = Number(hourText);
  if (hourText === undefined || (half && (given < 1 || given > 12))) return null;
  const hours = half ? (given % 12) + (half.toLowerCase() === "p" ? 12 : 0) : given;
  const total = hours * 3600 + Number(minutes) * 60 + Number(seconds);
  return total <= DAY_SECONDS ? timeOf(total) : null;
}

function time(value: unknown): string {
  const tidy = typeof value === "string" ? tidyTime(value) : null;
  return tidy ?? bad(`must be a time from 0:00 to 24:00, such as "8:30", and not ${quoted(value)}`);
}

/** A list, or text with commas. */
function listOf(value: unknown, maxLength: number): unknown[] {
  const items = typeof value === "string" ? value.split(/[,;]/).filter((item) => item.trim()) : value;
  if (!Array.isArray(items)) bad("must be a list");
  return items.length <= maxLength ? items : bad(`must have at most ${maxLength} entries`);
}

const DAY_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const DAY_GROUPS = new Map([
  ["weekdays", "mon-fri"],
  ["weekend", "sat-sun"],
  ["weekends", "sat-sun"],
  ["daily", "mon-sun"],
]);

function days(value: unknown): Day[] {
  const numbers = listOf(value, MAX_TIMES).flatMap((item) => {
    const text = String(item).trim().toLowerCase();
    const ends = (DAY_GROUPS.get(text) ?? text)
      .split(/\s*(?:-|–|\.\.|\bto\b)\s*/)
      .map((word) => (word.length < 2 ? -1 : DAY_NAMES.findIndex((name) => name.startsWith(word.replace(/\.$/, "")))));
    const [first = -1, last = first] = ends;
    if (first < 0 || last < 0 || ends.length > 2)
      bad(`must be days such as "mon" or "mon-fri", and not ${quoted(item)}`);
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, step) => (first + step) % 7);
  });
  return DAYS.filter((_, index) => numbers.includes(index));
}

function date(text: string): string | null {
  const [, year, month = "", day = ""] = /^(?:(\d{4})-)?(\d{1,2})-(\d{1,2})$/.exec(text) ?? [];
  const tidy = `${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  // A leap year, so that 02-29 is a date.
  const full = `${year ?? 2000}-${tidy}`;
  return new Date(full).toJSON()?.startsWith(full) ? (year ? full : tidy) : null;
}

function dates(value: unknown): string[] {
  return listOf(value, MAX_DATES).map((item) => {
    const ends = String(item)
      .trim()
      .split(/\s*(?:\.\.|\/|–|\sto\s|\s-\s)\s*/)
      .map(date);
    const [first, last = first] = ends;
    if (!first || !last || ends.length > 2 || first.length !== last.length)
      bad(`must be dates such as "12-25", "2027-03-29" or "12-24..12-26", and not ${quoted(item)}`);
    if (first.length > 5 && first > last) bad(`has the range ${quoted(item)}, which ends before it starts`);
    return ends.join("..");
  });
}

function line(value: unknown, maxLength: number): string {
  if (typeof value !== "string" || /\p{Cc}/u.test(value.trim())) bad("must be one line of text");
  return value.length <= maxLength ? value.trim() : bad(`must be at most ${maxLength} characters`);
}

function url(value: unknown): string {
  return line(value, 4096) || bad("must name a file, a folder or a URL");
}

function whole(value: unknown, min: number, max: number): number {
  const number = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  const isGood = typeof number === "number" && Number.isInteger(number) && number >= min && number <= max;
  return isGood ? number : bad(`must be a whole number from ${min} to ${max}`);
}

function flag(value: unknown): boolean {
  return typeof value === "boolean" ? value : bad("must be true or false");
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

type Readers = Readonly<Record<string, (value: unknown) => unknown>>;
type Fail = (field: string, problem: string) => Error;

/** In the readers' order. A null counts as left out. */
function readFields(given: Record<string, unknown>, readers: Readers, fail: Fail): Record<string, unknown> {
  const unknown = Object.keys(given).find((field) => !Object.hasOwn(readers, field));
  if (unknown !== undefined)
    throw fail(quoted(unknown).replaceAll('"', ""), `is not a field; use ${Object.keys(readers).join(", ")}`);
  const fields = Object.entries(readers).flatMap(([field, read]) => {
    try {
      const value = given[field] == null ? undefined : read(given[field]);
      return value === undefined ? [] : [[field, value]];
    } catch (error) {
      throw error instanceof BadValue ? fail(field, error.message) : error;
    }
  });
  return Object.fromEntries(fields);
}

const volume = (value: unknown): number => whole(value, 0, 100);
const PLAY_READERS: Readers = {
  urls: (value) => listOf(typeof value === "string" ? [value] : value, MAX_RULE_URLS).map(url),
  volume,
};
const ANNOUNCEMENT_FIELDS = ["at", "everyMinutes", "volume", "waitForTrackEnd", "inStandby"] as const;

function checkRule(rule: Rule, fail: Fail): void {
  const [action, second] = (["play", "standby", "announce"] as const).filter((field) => field in rule);
  if (!action) throw fail("play", "is missing: a rule needs one of play, standby and announce");
  if (second) throw fail(second, `cannot go with ${action}: make two rules`);
  if (rule.from === "24:00") throw fail("from", "must be before 24:00: use 0:00, on the next day");
  const stray = ANNOUNCEMENT_FIELDS.find((field) => field in rule);
  if (action !== "announce") {
    if (stray) throw fail(stray, stray === "volume" ? "belongs inside play" : "needs announce");
  } else if (rule.at) {
    const clash = (["everyMinutes", "from", "to"] as const).find((field) => field in rule);
    if (clash) throw fail(clash, "cannot go with at: give set times or a period, and not both");
  } else if (!rule.everyMinutes) throw fail("at", "is missing: an announcement needs at or everyMinutes");
}

function readRule(given: unknown, index: number): Rule {
  if (!isRecord(given)) throw new ScheduleError(`rule ${index + 1} must be an object, in { }`, `rules[${index}]`);
  const fail: Fail = (field, problem) => ruleError(given, index, field, problem);
  const readers: Readers = {
    name: (value) => line(value, MAX_NAME_LENGTH) || undefined,
    days,
    dates,
    from: time,
    to: time,
    at: (value) => [...new Set(listOf(value, MAX_TIMES).map(time))].sort(),
    everyMinutes: (value) => whole(value, 1, 1440),
    play: (value) =>
      isRecord(value)
        ? readFields(value, PLAY_READERS, (field, problem) => fail(`play.${field}`, problem))
        : bad("must be {} for the stored sources, or have urls and volume"),
    standby: (value) => flag(value) || undefined,
    announce: url,
    volume,
    waitForTrackEnd: flag,
    inStandby: flag,
  };
  const rule: Rule = readFields(given, readers, fail);
  checkRule(rule, fail);
  return rule;
}

function dailyFirings(rule: Rule): number {
  const [start, end] = hoursOf(rule);
  return rule.everyMinutes ? Math.ceil((end - start) / 60 / rule.everyMinutes) : (rule.at?.length ?? 0);
}

const SCHEDULE_READERS: Readers = {
  timeZone: (value) => line(value, MAX_NAME_LENGTH) || undefined,
  otherwise(value) {
    const word = String(value).trim().toLowerCase();
    return word === "play" || word === "standby" ? word : bad('must be "play" or "standby"');
  },
  rules(value) {
    if (!Array.isArray(value)) bad("must be a list");
    const rules = value.length <= MAX_RULES ? value.map(readRule) : bad(`must have at most ${MAX_RULES} entries`);
    const firings = rules.reduce((sum, rule) => sum + dailyFirings(rule), 0);
    return firings <= MAX_DAILY_FIRINGS ? rules : bad(`must have at most ${MAX_DAILY_FIRINGS} times of day in all`);
  },
};

/** The schedule in its one stored spelling. Throws a ScheduleError. Its zone and URLs are judged by `checkValues`. */
export function readSchedule(given: unknown): Schedule {
  if (!isRecord(given)) throw new ScheduleError('the schedule must be an object, such as {"rules": []}', "rules");
  // An answer of the API may be sent back as it came.
  const { warnings: _, ...fields } = given;
  const fail: Fail = (field, problem) => new ScheduleError(`${field} ${problem}`, field);
  const schedule = readFields(
    { ...fields, otherwise: fields.otherwise ?? "play", rules: fields.rules ?? [] },
    SCHEDULE_READERS,
    fail,
  );
  if (new TextEncoder().encode(JSON.stringify(schedule)).length > MAX_SCHEDULE_BYTES)
    throw fail("rules", `must take at most ${MAX_SCHEDULE_BYTES / 1024} KiB in all`);
  return schedule as unknown as Schedule;
}
