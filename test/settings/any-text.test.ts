import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseArguments, UsageError } from "../../src/cli/arguments.ts";
import { parseSetting, parseSettings, SettingError } from "../../src/settings/parse.ts";
import { SETTINGS } from "../../src/settings/table.ts";
import { propertyRuns } from "../support/property.ts";
import { textOf, unlessRefused } from "../support/texts.ts";

const names = fc.constantFrom(...Object.keys(SETTINGS), "constructor", "__proto__", "");
const values = fc.oneof(
  textOf(..."0 1 27 255 . , : / ! - = & @ % :: on m=1 http:// 10.0.0.1 utf-8".split(" "), " "),
  fc.oneof(fc.integer({ min: -20, max: 300 }), fc.ipV4(), fc.double()).map(String),
  fc.stringMatching(/^0\.0{0,9}[1-9]$/),
);

test("any value of any setting is refused by name, or reads back the same once it is stored", () => {
  const property = fc.property(names, values, (name, text) => {
    const change = unlessRefused(SettingError, () => parseSetting(name, text));
    if (change) expect(parseSettings(JSON.parse(JSON.stringify(change)))).toEqual(change);
  });
  fc.assert(property, { ...propertyRuns(1000), examples: [["silence_timeout", "0.0000001"]] });
});

test("any command line is understood or is a usage error, and what follows -- is never an option", () => {
  const word = fc.oneof(fc.constantFrom("--set", "--device", "volume=5"), textOf("-", "--set", "=", "volume", "5"));
  const words = fc.array(word, { maxLength: 5 });
  const property = fc.property(words, words, (before, after) => {
    const read = unlessRefused(UsageError, () => parseArguments([...before, "--", ...after], ["device"]));
    if (read) expect(read.positionals.slice(read.positionals.length - after.length)).toEqual(after);
  });
  fc.assert(property, propertyRuns(300));
});
