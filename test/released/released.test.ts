// Holds the built executable to each release. record.ts took the facts from the release's own executable: never edit them.
import { describe, expect, test } from "bun:test";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { executable } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { breaks, schemaFacts, shapeOf } from "./facts.ts";
import { interfaceOf } from "./interface.ts";
import { stateFolderFacts } from "./state-folder.ts";

const RELEASES = [...new Bun.Glob("*/facts.json").scanSync({ cwd: import.meta.dir })].map(dirname);
const factsOf = (version: string) => JSON.parse(readFileSync(`${import.meta.dir}/${version}/facts.json`, "utf8"));
const stateOf = (version: string) => `${import.meta.dir}/${version}/state`;

let asked: ReturnType<typeof interfaceOf> | undefined;
const today = () => (asked ??= interfaceOf(executable()));

describe.each(RELEASES)("release %s", (version) => {
  const released = factsOf(version);

  test.each(["settings", "routes", "status", "metrics", "commands", "command line"])("keeps its %s", async (part) => {
    expect(breaks(released[part], (await today())[part])).toEqual([]);
  });

  test("its state folder opens whole", async () => {
    expect(breaks(released["state folder"], await stateFolderFacts(executable(), stateOf(version)))).toEqual([]);
  });
});

test("an addition passes, and a removal or a change is caught", () => {
  const { settings } = factsOf("0.1.0");
  const { url6, ...fewer } = settings;
  expect(breaks(settings, { ...settings, url7: url6 })).toEqual([]);
  expect(breaks(settings, fewer)).toEqual(['url6 was {"type":"text","default":""}, and is gone']);
  expect(breaks(settings, { ...settings, volume: { ...settings.volume, default: 60 } })).toHaveLength(1);

  const shape = shapeOf("status", { sources: [{ bufferMs: 1, fault: null }] });
  expect(breaks(shape, shapeOf("status", { sources: [{ bufferMs: 2, fault: { code: 1 }, more: 1 }] }))).toEqual([]);
  expect(breaks(shape, shapeOf("status", { sources: [{ bufferMs: "1" }] }))).toHaveLength(2);

  const words = (...list: string[]) => schemaFacts("condition", { type: "string", enum: list });
  expect(breaks(words("sound"), words("sound", "waiting"))).toEqual([]);
  expect(breaks(words("sound"), words("healthy"))).toEqual(['condition = "sound" was true, and is gone']);
});

test("an owner's file that is not read is caught", async () => {
  const state = tempFolder();
  cpSync(stateOf("0.1.0"), state, { recursive: true });
  rmSync(`${state}/channels.ini`);
  const broken = breaks(factsOf("0.1.0")["state folder"], await stateFolderFacts(executable(), state));
  expect(broken).toEqual([expect.stringContaining("channels.ini")]);
});
