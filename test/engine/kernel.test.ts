import { expect, test } from "bun:test";
import { $ } from "bun";
import { tempFolder } from "../support/temp-folder.ts";

test("the C kernel stays in bounds under the address and undefined-behaviour sanitizers", async () => {
  const program = `${tempFolder()}/kernel-check`;
  const checks = [
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
    "-Wall",
    "-Wextra",
    "-Werror",
  ];
  await $`cc -O1 ${checks} ${import.meta.dir}/kernel-check.c -o ${program} -lm`;
  // Older sanitizer runtimes crash at random under the wide address randomisation of newer kernels.
  expect(await $`setarch -R ${program}`.text()).toBe("1200 rounds\n");
});
