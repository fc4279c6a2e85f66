// The commands of the manual's guides, as they are written, against the built executable. Only addresses are replaced.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { ROOT } from "../../src/tooling/steps.js";
import { run } from "../support/background.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startStation } from "../support/station.ts";
import { executable } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const station = await startStation({ hz: MAIN_HZ });
const cwd = () =>
  tempFolder({
    "song.mp3": readFileSync(programmeFile(THIRD_HZ, 10)),
    "coffee.mp3": readFileSync(programmeFile(BACKUP_HZ, 2)),
    "programme.wav": readFileSync(programmeFile(BACKUP_HZ, 10)),
    "call.wav": readFileSync(programmeFile(BACKUP_HZ, 2)),
  });

/** Stops at the first command that fails or is refused. Returns all that was printed, the boxes' logs included. */
async function follow(guide: string, { env = { ALSA_CONFIG_PATH: "/dev/null" }, hook = "" }) {
  const ports = new Map<string, number>();
  const portFor = (written: string) => String(ports.getOrInsertComputed(written, freePort));
  const steps = [...readFileSync(`${ROOT}docs/${guide}.md`, "utf8").matchAll(/^```sh\n(.*?)^```/gms)]
    .map(([, block]) => block)
    .join("")
    .replace(/\b(808\d|9000|50\d\d)\b/g, portFor)
    .replaceAll("://:", "://127.0.0.1:")
    .replaceAll("http://radio.example/live", station.url)
    .replaceAll("http://chat.example/hook", hook);
  const prelude = `set -e; trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT; curl() { command curl -sS --fail-with-body "$@"; echo; }\n`;
  const { code, stdout, stderr } = await run(["timeout", "120", "bash", "-c", prelude + steps], {
    cwd: cwd(),
    env: {
      ...env,
      PATH: `${dirname(executable())}:${process.env.PATH}`,
      STEADYCAST_DEFAULTS: `bind_address=127.0.0.1 http_port=${portFor("8080")}`,
    },
  });
  if (process.env.SHOW_GUIDES) console.log(stdout + stderr);
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

test.concurrent("a shop plays its advert, records it, and can send an alert", async () => {
  const alerts: unknown[] = [];
  using hook = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: async (request) => new Response(String(alerts.push(await request.json()))),
  });
  const printed = await follow("guide-shop", { env: new VirtualCard().env, hook: hook.url.href });
  expect(printed).toMatch(/,announcement,.*coffee\.mp3/);
  expect(alerts).toMatchObject([{ state: "test" }]);
});

test.concurrent("a transmitter plays the studio, and the stream once the link is broken", async () => {
  const printed = await follow("guide-link", new VirtualCard());
  expect(printed).toMatch(/source 1 is on air: srt:.*fate="dropped".*test-tone.*"onAir":2/s);
});

test.concurrent("a building's upper floor hears its own call and the alarm", async () => {
  const printed = await follow("guide-paging", {});
  expect(printed).toContain("source 1 is on air: rtp://");
  expect(printed).toMatch(/,paging,,Upstairs,.*,paging,,Fire,/s);
});
