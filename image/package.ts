// `npm run package`: a .deb for each architecture, in dist/.
import { mkdirSync } from "node:fs";
import { build } from "../src/tooling/build.ts";
import { ROOT } from "../src/tooling/steps.js";
import { buildDeb } from "./deb.ts";
import { inScratchFolder } from "./files.ts";

mkdirSync(`${ROOT}dist`, { recursive: true });
for (const target of ["x64", "arm64"] as const) {
  await inScratchFolder(async (scratch) => {
    const executable = await build({ target, output: `${scratch}/steadycast` });
    console.log(`Built ${await buildDeb(target, executable, `${ROOT}dist`)}`);
  });
}
