// `npm run test:image [-- [PART…] [BUN-TEST-OPTION…]]`: tests dist/steadycast-rpi.img, after building it if need be.
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { giveUp, ROOT, runInForeground } from "../src/tooling/steps.js";
import { baseSystem } from "./base-system.ts";
import { loadBoard } from "./board.ts";
import { inScratchFolder, matching } from "./files.ts";
import { releasedImage } from "./released.ts";

const PARTS_FOLDER = `${ROOT}test/image/qemu/parts`;
const known = matching(PARTS_FOLDER, "*.ts").map((path) => basename(path, ".ts"));
const words = process.argv.slice(2);
const optionsAt = words.findIndex((word) => word.startsWith("-"));
const options = optionsAt < 0 ? [] : words.splice(optionsAt);
const parts = words.length > 0 ? words : known;
for (const part of parts) if (!known.includes(part)) giveUp(`there is no part ${part}; try ${known.join(", ")}`);

if (process.getuid?.() !== 0) giveUp("the image's tests need root, to make a network of their own");
if (!existsSync(`${ROOT}dist/steadycast-rpi.img`)) {
  const code = await runInForeground([process.execPath, `${ROOT}image/build.ts`]);
  if (code !== 0) process.exit(code);
}
// Now, while there is still a network to fetch from.
await baseSystem(await loadBoard());
if (parts.includes("released")) await releasedImage();

const stop = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop.abort());

/** The network has no way out, so the guest's time sync reaches nobody. However the tests end, QEMU ends with them. */
function runPart(part: string, folder: string): Promise<number> {
  const apart = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child"];
  const tests = ["test", `${PARTS_FOLDER}/${part}.ts`];
  return Bun.spawn([...apart, process.execPath, ...tests, ...options], {
    cwd: ROOT,
    env: { ...process.env, TMPDIR: folder },
    stdio: ["ignore", "inherit", "inherit"],
    signal: stop.signal,
    killSignal: "SIGKILL",
  }).exited;
}

const failed: string[] = [];
for (const part of parts) {
  if (stop.signal.aborted || (await inScratchFolder((folder) => runPart(part, folder))) !== 0) failed.push(part);
}
if (failed.length > 0) giveUp(`these parts did not pass: ${failed.join(" ")}`);
console.log(`These parts passed: ${parts.join(" ")}`);
