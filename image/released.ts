import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { ROOT } from "../src/tooling/steps.js";
import { signingKeys } from "./bundle.ts";
import { inScratchFolder, run } from "./files.ts";

const FIRST_RELEASE = "c3666c3";

/** The first release's card image, built once from git's history, so that it trusts this machine's key. */
export async function releasedImage(): Promise<string> {
  const key = Bun.hash(readFileSync((await signingKeys()).certificate)).toString(16);
  const image = `${ROOT}node_modules/.cache/steadycast-released/${FIRST_RELEASE}-${key}.img`;
  if (existsSync(image)) return image;
  console.log(`Building the image of ${FIRST_RELEASE}`);
  mkdirSync(dirname(image), { recursive: true });
  await inScratchFolder(async (folder) => {
    await run(["git", "archive", "--output", `${folder}/release.tar`, FIRST_RELEASE], { cwd: ROOT });
    await run(["tar", "--extract", "--file", "release.tar"], { cwd: folder });
    await run(["npm", "run", "image"], { cwd: folder });
    await run(["cp", "--sparse=always", `${folder}/dist/steadycast-rpi.img`, `${image}.unfinished`]);
  });
  renameSync(`${image}.unfinished`, image);
  return image;
}
