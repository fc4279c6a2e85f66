// `npm run test:image [-- BUN-TEST-OPTION…]`: boots dist/steadycast-rpi.img in QEMU, after building it if need be.
import { existsSync } from "node:fs";
import { giveUp, ROOT, runInForeground } from "../src/tooling/steps.js";
import { inScratchFolder } from "./files.ts";

if (process.getuid?.() !== 0) giveUp("the image's tests need root, to make a network of their own");
if (!existsSync(`${ROOT}dist/steadycast-rpi.img`)) {
  const code = await runInForeground([process.execPath, `${ROOT}image/build.ts`]);
  if (code !== 0) process.exit(code);
}
const files = ["virt", "raspi3b"].map((name) => `./test/image/qemu/${name}.ts`);
// The network has no way out, so the guest's time sync reaches nobody. However the tests end, QEMU ends with them.
const apart = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child"];
process.exitCode = await inScratchFolder((folder) => {
  const tests = Bun.spawn([...apart, process.execPath, "test", ...files, ...process.argv.slice(2)], {
    cwd: ROOT,
    env: { ...process.env, TMPDIR: folder },
    stdio: ["ignore", "inherit", "inherit"],
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => tests.kill("SIGKILL"));
  return tests.exited;
});
