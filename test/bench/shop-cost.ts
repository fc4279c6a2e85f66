// What the schedule and the library cost: `npx bun test/bench/shop-cost.ts [SECONDS] [OLDER_EXECUTABLE]`.
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { Background, run } from "../support/background.ts";
import { cleanUp } from "../support/clean-up.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile } from "../support/programme.ts";
import { gstreamerTone } from "../support/rtp-senders.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { executable } from "../support/steadycast.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { PASSWORD, PASSWORD_HASH } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { cpuSeconds, residentMb } from "./process-cost.ts";

const [seconds, older] = [Number(process.argv[2] ?? 120), process.argv[3]];
/** For the compiler to finish with the hot code. */
const WARM_UP_MS = 30_000;
const UPLOAD_BYTES = 500e6;

async function upload() {
  const [card, port] = [new VirtualCard(), freePort()];
  using _ = new Background(gstreamerTone(MAIN_HZ, "127.0.0.1", port));
  using box = await startServe({ url1: `rtp://127.0.0.1:${port}`, output_device: "card", volume: 100 }, { card });
  const file = `${tempFolder()}/long.wav`;
  writeFileSync(file, readFileSync(programmeFile(BACKUP_HZ, 2, "wav")));
  truncateSync(file, UPLOAD_BYTES);
  await card.untilPitch(MAIN_HZ);
  await box.status();
  await Bun.sleep(5000);
  const { pid } = box.process;
  const [beforeMb, start] = [residentMb(pid), card.now()];
  let mostMb = beforeMb;
  const watch = setInterval(() => (mostMb = Math.max(mostMb, residentMb(pid))), 10);
  const { stdout } = await run(["curl", "-s", "-u", `:${PASSWORD}`, "-T", file, `${box.url}/api/library/long.wav`]);
  clearInterval(watch);
  const heard = card.heard(start);
  const faults = {
    clicks: heard.clicks(MAIN_HZ),
    silenceMs: heard.longestSilenceMs(),
    underruns: card.underruns(start),
  };
  return { storedBytes: JSON.parse(stdout).sizeBytes, seconds: heard.seconds, moreMb: mostMb - beforeMb, ...faults };
}

async function listing() {
  const names = Array.from({ length: 10_000 }, (_, n) => [`library/album ${n % 500}/track ${n}.mp3`, "x"]);
  using box = await startServe({}, { state: tempFolder(Object.fromEntries(names)) });
  await box.status();
  const startMs = performance.now();
  const { files } = await (await fetch(`${box.url}/api/library`, { headers: basic() })).json();
  return { files: files.length, ms: performance.now() - startMs };
}

async function steadyPlay() {
  const station = await startStation({ hz: MAIN_HZ });
  const soon = new Date(Date.now() + 10_000).toISOString().slice(11, 19);
  const rules = [
    { play: {} },
    { everyMinutes: 15, announce: "library://ads" },
    { at: soon, announce: "library://ads" },
  ];
  const shop = {
    schedule: JSON.stringify({ timeZone: "UTC", rules }),
    url2: "library://ads",
    alert_webhook_url: "http://127.0.0.1:9/",
  };
  const start = (program: string, more = {}) => {
    const settings = {
      url1: station.url,
      output_device: "card",
      bind_address: "127.0.0.1",
      http_port: freePort(),
      password: PASSWORD_HASH,
      ...more,
    };
    const state = tempFolder({
      "settings.json": JSON.stringify({ version: 1, settings }),
      "library/ads/a.mp3": readFileSync(programmeFile(BACKUP_HZ, 10)),
    });
    return new Background([program, "serve", "--state", state], { env: new VirtualCard().env });
  };
  const boxes = {
    ...(older && { older: start(older) }),
    "nothing set": start(executable()),
    "schedule, library, alerts": start(executable(), shop),
  };
  await Bun.sleep(WARM_UP_MS);
  const before = Object.values(boxes).map(({ pid }) => cpuSeconds(pid));
  await Bun.sleep(seconds * 1000);
  return Object.entries(boxes).map(([name, { pid }], index) => ({
    name,
    cpuPercent: (100 * (cpuSeconds(pid) - before[index])) / seconds,
    mb: residentMb(pid),
  }));
}

console.table([await upload()]);
console.table([await listing()]);
if (seconds > 0) console.table(await steadyPlay());
cleanUp();
process.exit(0);
