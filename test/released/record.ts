// `bun test/released/record.ts EXECUTABLE` pins a release, in a folder named for its version. Run it once, at the release.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { run } from "../support/background.ts";
import { interfaceOf } from "./interface.ts";
import { stateFolderFacts, writeStateFolder } from "./state-folder.ts";

const executable = resolve(process.argv[2]);
const version = (await run([executable, "--version"])).stdout.trim().split(" ")[1];
const folder = `${import.meta.dir}/${version}`;
if (existsSync(folder)) throw new Error(`${version} is pinned already, and what is released does not change`);
await writeStateFolder(executable, `${folder}/state`);
const facts = {
  ...(await interfaceOf(executable)),
  "state folder": await stateFolderFacts(executable, `${folder}/state`),
};
await Bun.write(`${folder}/facts.json`, JSON.stringify(facts));
await run(["biome", "format", "--write", `${folder}/facts.json`]);
