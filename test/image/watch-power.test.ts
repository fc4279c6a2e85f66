import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { run } from "../../image/files.ts";
import { compileSharedLibrary } from "../../src/tooling/compile-c.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { Background } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";

/** A model of /dev/vchiq that answers with the file's text. Its numbers and offsets are the 64-bit kernel's. */
const FIRMWARE = `#include <string.h>
#include <unistd.h>
int ioctl(int file, unsigned long request, char *argument) {
  static int step;
  if (request == 0xc400 && step == 0) return step = 1, 0;
  if (request == 0xc030c402 && step == 1 && !memcmp(argument, "DMCG", 4) && *(long *)(argument + 32) == 0x100000001)
    return *(int *)(argument + 40) = 7, step = 2, 0;
  if (!argument || *(int *)argument != 7) return -1;
  if (request == 0x4010c404 && step == 2 && !strcmp(**(char ***)(argument + 8), "get_throttled")) return step = 3, 0;
  if (request == 0xc018c408 && step == 3) return step = 2, 4 + pread(file, *(char **)(argument + 16) + 4, 64, 0);
  return -1;
}`;

const folder = tempFolder({ "firmware.c": FIRMWARE });
const model = compileSharedLibrary({ source: `${folder}/firmware.c`, output: `${folder}/firmware.so`, libraries: [] });
await run(["cc", `${ROOT}image/boards/rpi/programs/watch-power.c`, "-o", `${folder}/watch-power`]);

test("the firmware's word on under-voltage is kept in a file, and an answer that makes no sense is named", async () => {
  const answer = (text: string) => writeFileSync(`${folder}/vchiq`, text, { flag: "r+" });
  writeFileSync(`${folder}/vchiq`, "throttled=0x0");
  using watcher = new Background([`${folder}/watch-power`, `${folder}/vchiq`, folder], { env: { LD_PRELOAD: model } });
  const until = (text: string) => eventually(() => expect(readFileSync(`${folder}/throttled`, "utf8")).toBe(text));
  await until("0\n");
  answer("throttled=0x50005");
  await until("50005\n");
  answer('error=1 error_msg="Command not registered"');
  expect([await watcher.exited, watcher.stderr]).toEqual([1, expect.stringContaining("Command not registered")]);
});
