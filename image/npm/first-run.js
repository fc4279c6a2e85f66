// `first-run.js EXECUTABLE`, on Node alone: builds the installed package's executable at that path.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { giveUp, ROOT } from "../../src/tooling/steps.js";

const SEARCHED = createRequire(ROOT).resolve.paths("any") ?? [];

/**
 * npm puts a dependency inside this package or beside it.
 * @param {string[]} paths
 * @returns {string}
 */
function installed(...paths) {
  const places = SEARCHED.flatMap((folder) => paths.map((path) => join(folder, path)));
  return places.find(existsSync) ?? giveUp(`${paths[0]} is missing; install steadycast again`);
}

const [executable = ""] = process.argv.slice(2);
if (spawnSync("cc", ["--version"]).status !== 0) giveUp("the first run needs a C compiler: install gcc and libc6-dev");
console.error(`Building ${executable}. This happens once, and takes a few seconds.`);
mkdirSync(dirname(executable), { recursive: true });

// In a copy, since the package's own folder may be root's.
const copy = mkdtempSync(`${executable}-`);
process.on("exit", () => rmSync(copy, { recursive: true, force: true }));
for (const name of ["package.json", "src", "native"]) cpSync(ROOT + name, join(copy, name), { recursive: true });
for (const name of Object.keys(JSON.parse(readFileSync(`${ROOT}package.json`, "utf8")).dependencies)) {
  const link = join(copy, "node_modules", name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(installed(name), link);
}
const bun = installed(`@oven/bun-linux-${process.arch.replace("arm64", "aarch64")}/bin/bun`, "bun/bin/bun.exe");
const { status } = spawnSync(bun, ["src/tooling/build.ts"], { cwd: copy, stdio: ["ignore", "ignore", "inherit"] });
if (status !== 0) giveUp("the build failed; its reason is above");
renameSync(join(copy, "dist/steadycast"), executable);
