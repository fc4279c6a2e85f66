import { expect, test } from "bun:test";
import fc from "fast-check";
import { describeScheduleFile } from "../../src/schedule/schedule-file.ts";
import { readSchedule, ScheduleError, tidyTime } from "../../src/settings/schedule-format.ts";
import { SHOP } from "./shop.ts";

const ruleOf = (rule: object) => readSchedule({ rules: [rule] }).rules[0];

test("a schedule in the stored spelling comes back as it is", () => {
  expect(readSchedule(SHOP)).toEqual(SHOP);
});

test.each([
  ["8:00", "08:00"],
  ["8", "08:00"],
  [" 8.30 ", "08:30"],
  ["0830", "08:30"],
  ["8h30", "08:30"],
  ["8:30 PM", "20:30"],
  ["12am", "00:00"],
  ["12 p.m.", "12:00"],
  ["24:00", "24:00"],
  ["9:05:07", "09:05:07"],
  ["09:05:00", "09:05"],
  ["24:01", null],
  ["8:60", null],
  ["13pm", null],
  ["8:5", null],
  ["", null],
])("the time %j is %j", (typed, time) => expect(tidyTime(typed)).toBe(time));

test.each([
  [
    ["Mon", "TUESDAY", " thurs."],
    ["mon", "tue", "thu"],
  ],
  ["Fri-Mon", ["mon", "fri", "sat", "sun"]],
  ["weekend, wed", ["wed", "sat", "sun"]],
  [
    ["mon to wed", "Tu"],
    ["mon", "tue", "wed"],
  ],
])("the days %j are %j", (days, tidy) => expect(ruleOf({ days, play: {} }).days).toEqual(tidy));

test("dates and ranges are taken as people write them", () => {
  const dates = ["1-6", "02-29", "2027-7-1 to 2027-8-15", "12-24/01-02"];
  expect(ruleOf({ dates, standby: true }).dates).toEqual(["01-06", "02-29", "2027-07-01..2027-08-15", "12-24..01-02"]);
});

test.each([
  [{ from: "25:00", play: {} }, "from", 'must be a time from 0:00 to 24:00, such as "8:30", and not "25:00"'],
  [{ from: "24:00", play: {} }, "from", "must be before 24:00"],
  [{ days: ["t"], play: {} }, "days", "must be days such as"],
  [{ dates: ["02-30"], standby: true }, "dates", "must be dates such as"],
  [{ dates: ["2027-02-29"], standby: true }, "dates", "must be dates such as"],
  [{ dates: ["2027-05-02..2027-05-01"], standby: true }, "dates", "has the range"],
  [{ play: { volume: 101 } }, "play.volume", "must be a whole number from 0 to 100"],
  [{ play: { url: "a" } }, "play.url", "is not a field; use urls, volume"],
  [{ form: "8:00", play: {} }, "form", "is not a field"],
  [{ from: "8:00" }, "play", "is missing"],
  [{ play: {}, standby: true }, "standby", "cannot go with play"],
  [{ play: {}, volume: 5 }, "volume", "belongs inside play"],
  [{ announce: "a" }, "at", "is missing"],
  [{ announce: "a", everyMinutes: 0 }, "everyMinutes", "must be a whole number from 1 to 1440"],
  [{ announce: "a", at: "8:00", everyMinutes: 5 }, "everyMinutes", "cannot go with at"],
])("%j is refused, naming the rule and %s", (rule, field, problem) => {
  const read = () => readSchedule({ rules: [{ play: {} }, { name: "Bad", ...rule }] });
  expect(read).toThrow(`rule 2 (Bad): ${field} ${problem}`);
  expect(read).toThrow(expect.objectContaining({ field: `rules[1].${field}` }));
});

test("the limits are 200 rules, 32 KiB and 10,000 times of day", () => {
  expect(() => readSchedule({ rules: Array(7).fill({ everyMinutes: 1, announce: "a" }) })).toThrow("at most 10000");
  expect(readSchedule({ rules: Array(40).fill(SHOP.rules).flat() }).rules).toHaveLength(200);
  expect(() => readSchedule({ rules: Array(201).fill({ play: {} }) })).toThrow("at most 200");
  expect(() => readSchedule({ rules: Array(9).fill({ at: "1", announce: "a".repeat(4000) }) })).toThrow("32 KiB");
});

test("any JSON is a schedule that reads the same again, or is refused with a reason", () => {
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom("8:00", "mon", "12-25", ["9"], {}, true, 5));
  const names = fc.constantFrom(
    "name",
    "days",
    "dates",
    "from",
    "to",
    "at",
    "everyMinutes",
    "play",
    "standby",
    "announce",
  );
  const rule = fc.dictionary(names, value, { maxKeys: 3 });
  fc.assert(
    fc.property(fc.oneof(fc.jsonValue(), fc.record({ rules: fc.array(rule, { maxLength: 1 }) })), (given) => {
      try {
        const schedule = readSchedule(given);
        expect(JSON.stringify(readSchedule(schedule))).toBe(JSON.stringify(schedule));
      } catch (error) {
        if (!(error instanceof ScheduleError)) throw error;
      }
    }),
    { numRuns: 3000 },
  );
});

test("check reads a file from Notepad, and gives the line for an update file", () => {
  const bytes = Buffer.from(`\ufeff${JSON.stringify(SHOP, null, 2).replaceAll("\n", "\r\n")}`, "utf16le");
  expect(JSON.parse(describeScheduleFile(bytes).at(-1).replace("schedule=", ""))).toEqual(SHOP);
});
