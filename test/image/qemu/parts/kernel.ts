// native/kernel.c as the image's compiler makes it, run by QEMU's emulator of single programs.
import { expect, test } from "bun:test";
import { run } from "../../../../image/files.ts";
import { compileDriver, FRAMES, HOT_LOOPS, traceOf } from "../arm64-kernel.ts";

const program = await compileDriver("aarch64-linux-gnu-gcc");

test("arm64's samples and levels are the build machine's, to within rounding", async () => {
  const rowsOf = async (command: string[]) =>
    (await run(command))
      .trim()
      .split("\n")
      .map((line) => line.split(" ").map(Number));
  const [arm64, host] = [await rowsOf(["qemu-aarch64-static", program]), await rowsOf([await compileDriver("cc")])];
  expect(arm64).toHaveLength(2 * FRAMES);
  const worst = (column: number) => Math.max(...arm64.map((row, n) => Math.abs(row[column] - host[n][column])));
  expect(worst(0)).toBeLessThan(3e-7);
  expect(worst(1)).toBeLessThanOrEqual(1);
  expect(worst(2)).toBeLessThan(1e-4);
});

test.each(HOT_LOOPS)("%s keeps its vectors in registers", async (name) => {
  const trace = await traceOf(program, name);
  expect(trace.length).toBeGreaterThan(FRAMES);
  // A call's start and end use the stack. A spill in the loop would do so for every few frames.
  expect(trace.filter((instruction) => instruction.includes("[sp")).length).toBeLessThan(FRAMES / 4);
});
