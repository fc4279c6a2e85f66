// Real `serve` processes with every fleet part on take a change from one update file, under one Prometheus and one
// Mosquitto. Usage: npx bun test/bench/fleet.ts [BOXES]
import { readFileSync } from "node:fs";
import { startBroker } from "../fleet/support/broker.ts";
import { everythingOn, SNMP_V3 } from "../fleet/support/everything.ts";
import { startWebServer } from "../fleet/support/fleet-box.ts";
import { Background, run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { BACKUP_HZ, MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";
import { statusKb } from "./process-cost.ts";

const BOXES = Number(process.argv[2] ?? 20);
const PERIOD_SECONDS = 12;
const SCRAPE_SECONDS = 2;
const STEADY_SECONDS = 30;
const MEMORY_LIMIT_MB = 90;
const patiently = { timeoutMs: 120_000, intervalMs: 200 };

const show = (name: string, value: number, unit = "") =>
  console.log(`${name.padEnd(58)} ${Number(value.toPrecision(3))} ${unit}`);
const megabytes = (pid: number, field = "VmRSS") => (statusKb(pid, field) * 1024) / 1e6;

function cpuMs(pid: number) {
  const threads = [...new Bun.Glob("*/schedstat").scanSync({ cwd: `/proc/${pid}/task`, absolute: true })];
  return threads.reduce((sum, path) => sum + Number.parseInt(readFileSync(path, "utf8"), 10) / 1e6, 0);
}

async function secondsUntil(check: () => unknown) {
  const startMs = performance.now();
  await eventually(check, patiently);
  return (performance.now() - startMs) / 1000;
}

function startPrometheus(urls: string[]) {
  const address = `127.0.0.1:${freePort()}`;
  const config = {
    global: { scrape_interval: `${SCRAPE_SECONDS}s` },
    rule_files: [`${import.meta.dir}/../../docs/prometheus-alerts.yml`],
    scrape_configs: [{ job_name: "steadycast", static_configs: [{ targets: urls.map((url) => new URL(url).host) }] }],
  };
  const cwd = tempFolder({ "config.yml": JSON.stringify(config) });
  const flags = ["--config.file=config.yml", "--storage.tsdb.path=data", `--web.listen-address=${address}`];
  const { pid } = new Background(["prometheus", ...flags], { cwd });
  const query = async (text: string) => {
    const answer = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(text)}`);
    return Number((await answer.json()).data.result[0]?.value[1] ?? 0);
  };
  return { pid, query };
}

const [first, second] = [await startStation({ hz: MAIN_HZ }), await startStation({ hz: BACKUP_HZ })];
const broker = await startBroker();
const web = startWebServer(`VERSION=1\nurl1=${first.url}\nV=80\n`);
const boxes = [];
for (let number = 0; number < BOXES; number++) {
  const settings = { ...everythingOn({ web: web.url, broker: broker.url }), hostname: `shop-${number}` };
  const card = new VirtualCard();
  const box = await startServe({ ...settings, update_period: PERIOD_SECONDS / 60 }, { card });
  boxes.push({ ...box, settings, card });
}
const prometheus = startPrometheus(boxes.map(({ url }) => url));
const statuses = () => boxes.map(({ settings }) => broker.heard(`steadycast/box/${settings.hostname}/status`).at(-1));
const allSay = (text: string) => () => statuses().every((status) => status?.includes(text));
const allHave = (expression: string) => async () => (await prometheus.query(`count(${expression})`)) === BOXES;
await eventually(allHave("steadycast_audio_flowing == 1"), patiently);

console.log(`${BOXES} boxes, polling every ${PERIOD_SECONDS} s, scraped every ${SCRAPE_SECONDS} s`);
web.answer = `VERSION=2\nurl1=${second.url}\nV=90\n`;
const [inBroker, inPrometheus] = await Promise.all([
  secondsUntil(allSay('"updateVersion":2')),
  secondsUntil(allHave("steadycast_update_version == 2")),
]);
show("A new update file shows for all in the broker after", inBroker, "s");
show("and in Prometheus after", inPrometheus, "s");
for (const { card } of boxes) await card.untilPitch(BACKUP_HZ);
await broker.publish("steadycast/group/all/command", "V=100");
show("A group command shows for all in the broker after", await secondsUntil(allSay('"volume":100')), "s");

const env = { MIBS: "", SNMP_PERSISTENT_DIR: tempFolder() };
for (const { settings } of boxes) {
  const walk = await run(["snmpbulkwalk", ...SNMP_V3, "-l", "authPriv", `127.0.0.1:${settings.snmp_port}`, ".1"], {
    env,
  });
  if (walk.code !== 0) throw new Error(walk.stderr);
}
const pids = [prometheus.pid, broker.server.pid, ...boxes.map(({ process }) => process.pid)];
const [before, toldBefore] = [pids.map(cpuMs), broker.subscriber.stdout.length];
await Bun.sleep(STEADY_SECONDS * 1000);
const [prometheusMs, brokerMs, ...boxMs] = pids.map((pid, index) => cpuMs(pid) - before[index]);
const peakMb = Math.max(...boxes.map(({ process }) => megabytes(process.pid, "VmHWM")));
show("A box's CPU, mean", boxMs.reduce((sum, ms) => sum + ms) / BOXES / STEADY_SECONDS / 10, "% of a core");
show("A box's memory, the most now", Math.max(...boxes.map(({ process }) => megabytes(process.pid))), "MB");
show("A box's memory, the most ever", peakMb, "MB");
show("Series for each box", (await prometheus.query('count({job="steadycast"})')) / BOXES);
show("A scrape's body", (await (await fetch(`${boxes[0].url}/metrics`)).text()).length, "bytes");
show("Prometheus's CPU for each scrape", prometheusMs / BOXES / (STEADY_SECONDS / SCRAPE_SECONDS), "ms");
show("Mosquitto's CPU for each box", (brokerMs / BOXES) * (60 / STEADY_SECONDS), "ms a minute");
show("Published while nothing changes", broker.subscriber.stdout.length - toldBefore, "bytes");
show("A status message", statuses()[0].length, "bytes");
const retained = Object.entries(await broker.retained()).flat();
show("Retained for each box, Home Assistant's included", retained.join("").length / BOXES, "bytes");
show("A Barimon request's target", web.requests.findLast((url) => url.search).href.length - web.url.length, "bytes");
if (peakMb >= MEMORY_LIMIT_MB) console.error(`A box went over the limit of ${MEMORY_LIMIT_MB} MB.`);
process.exit(peakMb < MEMORY_LIMIT_MB ? 0 : 1);
