// Against stand-ins for dpkg, apt and systemctl, since a test must not change the machine's packages.
import { expect, test } from "bun:test";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { ROOT } from "../../src/tooling/steps.js";
import { run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";

const INSTALL = `import { installPackages } from "${ROOT}src/tooling/debian-packages.ts";
  await installPackages([["present"], ["libnewt64", "libold"], ["server"]]);`;

const policy = (name: string, candidate: string) => `${name}:\n  Installed: (none)\n  Candidate: ${candidate}\n`;
const KNOWN = policy("libnewt64", "(none)") + policy("libold", "1") + policy("server", "2");

function machine({ installed = ["present"], known = KNOWN } = {}) {
  const record = '#!/bin/sh\necho "offline=$SYSTEMD_OFFLINE $(basename "$0") $*" >> "$(dirname "$0")/calls"';
  const folder = tempFolder({
    "dpkg-query": `#!/bin/sh\n[ "$1" = --listfiles ] && echo /lib/systemd/system/server.service || printf 'installed %s\\n' ${installed.join(" ")}`,
    "apt-cache": `#!/bin/sh\necho '${known}'`,
    "apt-get": record,
    systemctl: record,
    sudo: '#!/bin/sh\ncase "$1" in -*) shift;; esac\nexec "$@"',
  });
  for (const name of readdirSync(folder)) chmodSync(`${folder}/${name}`, 0o755);
  const env = { ...process.env, PATH: `${folder}:${process.env.PATH}` };
  const command = [process.execPath, "-e", INSTALL];
  const calls = () => (existsSync(`${folder}/calls`) ? readFileSync(`${folder}/calls`, "utf8").trim().split("\n") : []);
  return { env, command, calls, install: () => run(command, { env }) };
}

test("with nothing missing, nothing is said or done", async () => {
  const { install, calls } = machine({ installed: ["present", "libold", "server"] });
  expect(await install()).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(calls()).toEqual([]);
});

test("what is missing is named and installed from sources of our own, and its server stays off", async () => {
  const { install, calls } = machine();
  const { code, stderr } = await install();
  expect(code).toBe(0);
  expect(stderr).toContain("apt-get: libnewt64 or libold, server.");
  expect(calls()).toEqual([
    expect.stringMatching(/apt-get .*Dir::State::Lists=.* update$/),
    expect.stringMatching(/^offline=1 apt-get .*Dir::Etc::SourceParts=.* install .*--no-remove libold server$/),
    "offline= systemctl disable server.service",
  ]);
  expect(existsSync(calls()[0].match(/Lists=(\S+)/)?.[1] ?? "/")).toBe(false);
});

test("a package that apt does not have is named, and nothing is installed", async () => {
  const { install, calls } = machine({ known: policy("server", "2") });
  const { code, stderr } = await install();
  expect(code).toBe(1);
  expect(stderr).toContain("steadycast: apt finds no libnewt64 or libold; check the network");
  expect(calls()).toHaveLength(1);
});

test.each([
  ["Enter", "\r", 0, 3],
  ["no", "n\r", 1, 0],
  ["Ctrl-D", "\x04", 1, 0],
  ["Ctrl-C", "\x03", 1, 0],
])("on a terminal it asks first, and obeys %s", async (_, keys, code, callCount) => {
  const { command, env, calls } = machine();
  const screen: Buffer[] = [];
  const data = (_: unknown, bytes: Uint8Array) => screen.push(Buffer.from(bytes));
  const child = Bun.spawn(command, { env, terminal: { data } });
  await eventually(() => Buffer.concat(screen).includes("Go on? [Y/n]"));
  expect(calls()).toEqual([]);
  child.terminal?.write(keys);
  expect(await child.exited).toBe(code);
  child.terminal?.close();
  expect(calls()).toHaveLength(callCount);
});
