import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { ROOT } from "../../src/tooling/steps.js";
import { Background } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

test("npm start plays the demo, prints its address, obeys its buttons, and leaves nothing behind", async () => {
  const card = new VirtualCard();
  const temporary = tempFolder();
  using npm = new Background(["npm", "start"], { cwd: ROOT, env: { ...card.env, TMPDIR: temporary } });
  const [, url] = await npm.untilOutput(/Open (http:\/\/127\.0\.0\.1:\d+)/);
  const press = async (action: string) => {
    const headers = { "Content-Type": "application/json" };
    expect((await fetch(`${url}/api/demo`, { method: "POST", headers, body: JSON.stringify({ action }) })).ok).toBe(
      true,
    );
  };
  await npm.untilOutput(/title: Steadycast Demo - Morning Walk/);
  await eventually(() => card.latest().firstSound());

  await press("kill");
  await npm.untilOutput(/title: Steadycast Backup/);
  await press("page");
  await npm.untilOutput(/priority message begins.*priority message ends/s);
  await eventually(() => card.latest().levelDb() > -35);

  await npm.stop();
  expect(readdirSync(temporary).filter((name) => name.startsWith("steadycast"))).toEqual([]);
});
