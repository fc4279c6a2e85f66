// Instructions and modelled cycles of the C kernel on arm64: npx bun test/bench/kernel-arm64.ts [KERNEL.c]
// It needs Debian's gcc-aarch64-linux-gnu, qemu-user-static and llvm.
import { resolve } from "node:path";
import { run } from "../../image/files.ts";
import { compileDriver, FRAMES, HOT_LOOPS, traceOf } from "../image/qemu/arm64-kernel.ts";

const program = await compileDriver("aarch64-linux-gnu-gcc", process.argv[2] && resolve(process.argv[2]));
const perFrame = (count: number) => Number((count / FRAMES).toFixed(1));

async function cycles(trace: string[], cpu: string) {
  // llvm-mca takes a call for 100 cycles.
  const input = trace.filter((instruction) => !/^(ret|bl)\b/.test(instruction)).join("\n");
  const command = ["llvm-mca", "-mtriple=aarch64", `-mcpu=${cpu}`, "-iterations=1", "-all-views=0", "-summary-view"];
  return perFrame(Number((await run(command, { input })).match(/Total Cycles: +(\d+)/)[1]));
}

const rows = {};
for (const name of HOT_LOOPS) {
  const trace = await traceOf(program, name);
  rows[name] = {
    instructions: perFrame(trace.length),
    "on the stack": perFrame(trace.filter((instruction) => instruction.includes("[sp")).length),
    "A53 cycles": await cycles(trace, "cortex-a53"),
    "A72 cycles": await cycles(trace, "cortex-a72"),
  };
}
console.log("For each stereo frame:");
console.table(rows);
