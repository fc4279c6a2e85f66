import { expect, test } from "bun:test";
import { readFileSync, readlinkSync } from "node:fs";
import { buildDeb } from "../../image/deb.ts";
import { run } from "../../image/files.ts";
import { packages } from "../../package-lock.json";
import { HOST } from "../../src/tooling/compile-c.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { Background } from "../support/background.ts";
import { MAIN_HZ, programmeFile } from "../support/programme.ts";
import { executable } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

async function expectToPlay(command: string, env: Record<string, string> = {}) {
  const card = new VirtualCard();
  const args = ["play", programmeFile(MAIN_HZ, 20), "--device", "card"];
  using _player = new Background([command, ...args], { env: { ...card.env, ...env }, cwd: tempFolder() });
  await card.untilPitch(MAIN_HZ);
}

test("the .deb installs into an empty root, sets up its user and unit, and plays", async () => {
  const deb = await buildDeb(HOST, executable(), tempFolder(), 0);
  const root = tempFolder({ "var/lib/dpkg/status": "", "var/lib/dpkg/updates/.keep": "", "etc/passwd": "" });
  const asRoot = process.getuid?.() === 0 ? [] : ["unshare", "--map-root-user"];
  const force = "--force-depends,script-chrootless,unsafe-io";
  await run([...asRoot, "dpkg", `--root=${root}`, `--log=${root}/dpkg.log`, force, "--install", deb]);
  expect(await run(["dpkg-deb", "--field", deb, "Depends"])).toContain("libasound2t64 | libasound2");
  expect(readFileSync(`${root}/etc/passwd`, "utf8")).toStartWith("steadycast:");
  expect(readlinkSync(`${root}/etc/systemd/system/multi-user.target.wants/steadycast.service`)).toEndWith(".service");
  await expectToPlay(`${root}/usr/bin/steadycast`);
});

test("the npm package installs into an empty project, and plays", async () => {
  const project = tempFolder();
  const npm = ["npm", "--offline", `--cache=${project}/npm-cache`, "--ignore-scripts", "--loglevel=error"];
  const tarball = (await run([...npm, "pack", ROOT], { cwd: project })).trim();
  // In place of a registry: the run-time dependencies, and no others, are there already.
  const installed = JSON.parse(readFileSync(`${ROOT}node_modules/.package-lock.json`, "utf8")).packages;
  const needed = Object.keys(installed).filter((path) => !packages[path].dev && !packages[path].devOptional);
  await run(["cp", "--archive", "--parents", "--reflink=auto", ...needed, "node_modules/.bin", project], { cwd: ROOT });
  // npm would ask the registry about peers even so.
  const peers = needed.filter((path) => packages[path].peer).map((path) => [path.replace("node_modules/", ""), "*"]);
  await Bun.write(`${project}/package.json`, JSON.stringify({ dependencies: Object.fromEntries(peers) }));
  await run([...npm, "install", "--legacy-peer-deps", "--no-audit", "--no-fund", `./${tarball}`], { cwd: project });
  const [command, env] = [`${project}/node_modules/.bin/steadycast`, { XDG_CACHE_HOME: `${project}/cache` }];
  expect(await run(["env", `XDG_CACHE_HOME=${env.XDG_CACHE_HOME}`, command, "--help"])).toContain("steadycast play");
  await expectToPlay(command, env);
});
