// `npm run test:image [-- BUN-TEST-OPTION…]`: boots dist/steadycast-rpi.img in QEMU, after building it if need be.
import { existsSync } from "node:fs";
import { giveUp, ROOT, runInForeground } from "../src/tooling/steps.js";

if (process.getuid?.() !== 0) giveUp("the image's tests need root, to make a network of their own");
if (!existsSync(`${ROOT}dist/steadycast-rpi.img`)) {
  const code = await runInForeground([process.execPath, `${ROOT}image/build.ts`]);
  if (code !== 0) process.exit(code);
}
const files = ["virt", "raspi3b"].map((name) => `./test/image/qemu/${name}.ts`);
// A network with no way out: the guest's time sync, like everything else, reaches nobody.
const test = ["unshare", "--net", process.execPath, "test", ...files, ...process.argv.slice(2)];
process.exit(await runInForeground(test, { cwd: ROOT }));
