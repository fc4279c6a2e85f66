import { expect, test } from "bun:test";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { loadBoard } from "../../image/board.ts";
import { matching, put } from "../../image/files.ts";
import { stageLayer } from "../../image/slot.ts";
import { parseSetting } from "../../src/settings/parse.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { run } from "../support/background.ts";
import { tempFolder } from "../support/temp-folder.ts";

/** It wants to make /run/systemd, so where an ordinary user finds none it gets a /run of its own. */
const ANALYZE =
  existsSync("/run/systemd") || process.getuid?.() === 0
    ? ["systemd-analyze"]
    : ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs run /run && exec systemd-analyze "$@"', "sh"];

const root = tempFolder();
const UNITS = `${root}/usr/lib/systemd/system`;
await stageLayer(root, await loadBoard(), "/bin/true");
const scripts = matching(root, "usr/lib/steadycast/*");
const ours = matching(UNITS, "steadycast*.{service,socket,path,timer}").map((path) => basename(path));

test("systemd-analyze finds nothing wrong with the units", async () => {
  cpSync(["/usr/lib/systemd/system", "/lib/systemd/system"].find(existsSync) as string, UNITS, {
    recursive: true,
    force: false,
    verbatimSymlinks: true,
  });
  for (const tool of ["bin/systemctl", "bin/mount", "bin/umount", "lib/steadycast/watch-power"])
    await put(`${root}/usr/${tool}`, "", 0o755);
  const names = ours.map((name) => name.replace("@.", "@sda1."));
  expect(names).toHaveLength(11);
  const verify = [...ANALYZE, "verify", `--root=${root}`, "--man=no", "--recursive-errors=no"];
  expect(await run([...verify, ...names])).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("the service's sandbox is rated at most 3 of 10 for exposure", async () => {
  const unit = `${ROOT}systemd/steadycast.service`;
  const { code, stdout } = await run([...ANALYZE, "security", "--offline=yes", "--threshold=30", unit]);
  expect([code, stdout]).toEqual([0, expect.stringContaining("Overall exposure level")]);
});

test("the image's factory defaults are settings that exist", () => {
  const dropIn = readFileSync(`${UNITS}/steadycast.service.d/image.conf`, "utf8");
  const pairs = dropIn.match(/STEADYCAST_DEFAULTS=([^"]*)/)?.[1].split(" ") ?? [];
  const defaults = Object.assign({}, ...pairs.map((pair) => parseSetting(...(pair.split("=") as [string, string]))));
  expect(defaults).toMatchObject({ http_port: 80, media_dir: "/media/usb" });
});

test("root's scripts are valid shell, with every figure filled in", async () => {
  for (const script of scripts) {
    expect(readFileSync(script, "utf8")).not.toMatch(/@[A-Z_]+@/);
    expect(await run(["sh", "-n", script])).toMatchObject({ code: 0 });
  }
});

test("root refuses an act that has no name here", async () => {
  const { stdout } = await run(["sh", "-c", 'echo "reboot now" | "$0"', `${root}/usr/lib/steadycast/admin`]);
  expect(stdout).toBe("unknown act\n");
});
