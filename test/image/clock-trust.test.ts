import { afterEach, expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { isClockTrusted } from "../../src/common/clock-trust.ts";
import { tempFolder } from "../support/temp-folder.ts";

afterEach(() => delete process.env.STEADYCAST_CLOCK_SYNCED_FILE);

test("an ordinary install trusts the system's clock", () => {
  expect(isClockTrusted()).toBe(true);
});

test("the image trusts its clock from the first answer of a time server on", () => {
  const file = `${tempFolder()}/synchronized`;
  process.env.STEADYCAST_CLOCK_SYNCED_FILE = file;
  expect(isClockTrusted()).toBe(false);
  writeFileSync(file, "");
  expect(isClockTrusted()).toBe(true);
  rmSync(file);
  expect(isClockTrusted()).toBe(true);
});
