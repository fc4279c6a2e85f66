import { expect, test } from "bun:test";
import { runTestFile } from "../../src/tooling/run-test-file.ts";
import { tempFolder } from "../support/temp-folder.ts";

function outcomeOf(body: string, limitMs = 60_000) {
  const folder = tempFolder({ "sample.test.ts": `import { expect, test } from "bun:test";\n${body}` });
  return runTestFile(`${folder}/sample.test.ts`, limitMs);
}

const GOOD = 'test("good", () => expect(1).toBe(1));';

test.each([
  ["two good tests", GOOD + GOOD, 2, 0],
  ["a failure", `${GOOD} test("bad", () => expect(1).toBe(2));`, 1, 1],
  ["a skipped test", `${GOOD} test.skip("later", () => {});`, 1, 1],
  ["a test left to do", `${GOOD} test.todo("later");`, 1, 1],
  ["a test that shuts out the others", `${GOOD} test.only("alone", () => {});`, 0, 1],
  ["no tests", "", 0, 1],
  ["a missing import", `import "./missing.ts"; ${GOOD}`, 0, 1],
  ["an early exit", `${GOOD} test("quits", () => process.exit(0));`, 0, 1],
  ["a crash", `${GOOD} test("dies", () => void process.kill(process.pid, "SIGKILL"));`, 0, 1],
])("a file with %s is counted truly", async (_, body, passed, failed) => {
  expect(await outcomeOf(body)).toMatchObject({ passed, failed });
});

test("a file that hangs is stopped, and fails", async () => {
  const outcome = await outcomeOf('test("spins", () => { for (;;); });', 500);
  expect(outcome).toMatchObject({ passed: 0, failed: 1, output: expect.stringContaining("Stopped at the limit") });
});
