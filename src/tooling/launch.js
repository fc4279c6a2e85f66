// What every npm script runs, on Node alone: `launch.js GROUP[,GROUP…] BUN-ARGUMENT…`.
// It installs the npm packages, then the Debian packages of those groups, and hands over to the pinned Bun.
import { existsSync, readFileSync } from "node:fs";
import { delimiter, dirname } from "node:path";
import { announce, giveUp, ROOT, runInForeground } from "./steps.js";

/** Where npm unpacks Bun, and where Bun's install script moves it if npm lets that run. */
const BUN_PLACES = [
  `${ROOT}node_modules/@oven/bun-linux-${process.arch === "arm64" ? "aarch64" : process.arch}/bin/bun`,
  `${ROOT}node_modules/bun/bin/bun.exe`,
];

/**
 * @param {string} lockFile
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, "utf8")).packages : {};
}

/** @returns {boolean} */
function npmPackagesMatchLock() {
  const installed = lockedPackages(`${ROOT}node_modules/.package-lock.json`);
  return Object.entries(lockedPackages(`${ROOT}package-lock.json`)).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

if (process.platform !== "linux") giveUp("this runs on Linux only, since it plays through ALSA");
if (!npmPackagesMatchLock() || !BUN_PLACES.some(existsSync)) {
  await announce("Installing Bun and the npm packages of package-lock.json into node_modules.");
  const install = ["npm", "ci", "--include=dev", "--include=optional", "--no-audit", "--no-fund", "--loglevel=error"];
  if ((await runInForeground(install, { cwd: ROOT })) !== 0) giveUp("npm ci failed; check the network and try again");
}
const bun = BUN_PLACES.find(existsSync) ?? giveUp(`npm has no Bun for ${process.arch}; use x86-64 or arm64`);
const env = { ...process.env, PATH: [dirname(bun), `${ROOT}node_modules/.bin`, process.env.PATH].join(delimiter) };
const [groups = "", ...args] = process.argv.slice(2);
const prepared = await runInForeground([bun, `${ROOT}src/tooling/prepare.ts`, ...groups.split(",")], { env });
process.exit(prepared || (await runInForeground([bun, ...args], { env })));
