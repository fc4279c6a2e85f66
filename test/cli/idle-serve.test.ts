// What is not in use is not loaded. Before adding a line to a list here, see whether `import()` would do.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { ROOT } from "../../src/tooling/steps.js";
import { Background } from "../support/background.ts";
import { freePort } from "../support/free-port.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

/** On the control thread. A star stands for no folder, so each new folder has to be named. */
const MODULES = readFileSync(`${import.meta.dir}/idle-modules.txt`, "utf8")
  .split("\n")
  .filter((line) => line !== "" && !line.startsWith("#"))
  .map((pattern) => new Bun.Glob(pattern));

const RUNTIME_LIBRARIES = /^(ld-linux.*|libc|libm|libdl|libpthread|librt)$/;

test("serve, playing an MP3 station on its defaults, loads only the modules and libraries that are listed", async () => {
  const card = new VirtualCard();
  using station = await startStation();
  const settings = {
    bind_address: "127.0.0.1",
    http_port: freePort(),
    password: "idle-password",
    url1: station.url,
    // A busy machine would start the default backup while it waits for the station.
    url3: "",
    output_device: "card",
  };
  const program = [process.execPath, "--preload", `${ROOT}test/support/list-modules.ts`, `${ROOT}src/main.ts`];
  const options = Object.entries(settings).map(([name, value]) => `--set=${name}=${value}`);
  using box = new Background([...program, "serve", "--state", tempFolder(), ...options], { env: card.env });
  await box.untilOutput(/the page is at/);
  await box.untilOutput(/title: /);
  await card.untilPitch(MAIN_HZ);

  process.kill(box.pid, "SIGUSR2");
  const [, listed] = await box.untilOutput(/modules: (.*)\n/);
  const modules = (JSON.parse(listed) as string[]).map((path) => path.replace(ROOT, ""));
  expect(modules).toContain("src/media/codecs/mpeg.ts");
  expect(modules.filter((path) => !MODULES.some((allowed) => allowed.match(path)))).toEqual([]);

  const mapped = readFileSync(`/proc/${box.pid}/maps`, "utf8").match(/\/\S+\.so\b|memfd:\S+/g);
  const libraries = new Set(
    mapped.map((path) => basename(path, ".so")).filter((name) => !RUNTIME_LIBRARIES.test(name)),
  );
  expect([...libraries].sort()).toEqual([
    "libasound",
    "libasound_module_pcm_vcard",
    "libmpg123",
    "memfd:steadycast-kernel",
  ]);
}, 60_000);
