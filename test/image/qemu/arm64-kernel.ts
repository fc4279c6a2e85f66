import { run } from "../../../image/files.ts";
import { ROOT } from "../../../src/tooling/steps.js";
import { tempFolder } from "../../support/temp-folder.ts";

export const FRAMES = 256;
export const HOT_LOOPS = ["resample", "measure", "pack_16"];

/** One block from 44.1 to 48 kHz, then metered and dithered. It prints every result. */
const DRIVER = `#include <math.h>
#include <stdint.h>
#include <stdio.h>
void design_filter(float *, int, double), resample(float *, int, float *, float *, double, double, float *, int);
void measure(float *, int, int, float *), pack_16(float *, int, int16_t *, int, uint32_t *);
float filter[257 * 48], left[400], right[400], out[2 * ${FRAMES}], levels[6];
int16_t packed[2 * ${FRAMES}];
int main(void) {
  design_filter(filter, 48, 1);
  for (int n = 0; n < 400; n++) left[n] = sin(n * 0.13) / 2, right[n] = cos(n * 0.31) / 4;
  resample(filter, 48, left, right, 0.3, 44100.0 / 48000, out, ${FRAMES});
  measure(out, 0, ${FRAMES} - 1, levels);
  pack_16(out, 2 * ${FRAMES} - 1, packed, 0, &(uint32_t){0});
  for (int n = 0; n < 2 * ${FRAMES}; n++) printf("%.9g %d %.9g\\n", out[n], packed[n], levels[n % 6]);
}`;

export async function compileDriver(compiler: string, source = `${ROOT}native/kernel.c`) {
  const folder = tempFolder({ "driver.c": DRIVER });
  await run([compiler, "-O2", "-fPIC", "-static", "driver.c", source, "-o", "driver", "-lm"], { cwd: folder });
  return `${folder}/driver`;
}

/** The instructions that a function of that arm64 program runs, in order, as assembly. */
export async function traceOf(program: string, name: string) {
  const listing = await run(["aarch64-linux-gnu-objdump", `--disassemble=${name}`, "--no-show-raw-insn", program]);
  const code = new Map([...listing.matchAll(/^ +([\da-f]+):\t(.*)/gm)].map(([, address, text]) => [address, text]));
  const range = `0x${[...code.keys()][0]}..0x${[...code.keys()].at(-1)}`;
  const log = `${program}.trace`;
  const oneAtATime = (await run(["qemu-aarch64-static", "--help"])).includes("-one-insn-per-tb")
    ? "-one-insn-per-tb"
    : "-singlestep";
  await run(["qemu-aarch64-static", oneAtATime, "-d", "exec,nochain", "-dfilter", range, "-D", log, program]);
  const addresses = [...(await Bun.file(log).text()).matchAll(/\[[\da-f]+\/0*([\da-f]+)\//g)];
  return addresses.map(([, address]) =>
    code
      .get(address)
      .replace(/\s*\/\/.*/, "")
      .replace(/[\da-f]+ <.*>/, "."),
  );
}
