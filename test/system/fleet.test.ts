import { expect, test } from "bun:test";
import { startBroker } from "../fleet/support/broker.ts";
import { ENDLESS_BULK, everythingOn, SNMP_V3 } from "../fleet/support/everything.ts";
import { askUdp, startWebServer } from "../fleet/support/fleet-box.ts";
import { Background, run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { VirtualCard } from "../support/virtual-card.ts";

const OWN = "steadycast/box/shop";

test("an update file puts a box on air, every monitor sees its fail-over, and floods and dead servers are unheard", async () => {
  const [main, backup] = [await startStation({ hz: MAIN_HZ }), await startStation({ hz: BACKUP_HZ })];
  const broker = await startBroker();
  const web = startWebServer(`VERSION=1\nurl1=${main.url}\nurl2=${backup.url}\nV=100\n`);
  const settings = { ...everythingOn({ web: web.url, broker: broker.url }), hostname: "shop" };
  const card = new VirtualCard();
  using box = await startServe({ ...settings, update_period: 0.02, barimon_period: 0.02 }, { card });
  const env = { MIBS: "", SNMP_PERSISTENT_DIR: tempFolder() };
  const agent = [...SNMP_V3, "-l", "authPriv", "-Oqv", "-r", "30", `127.0.0.1:${settings.snmp_port}`];
  const streamNumber = async () => (await run(["snmpget", ...agent, "1.3.6.1.4.1.17491.2.1.3.1.0"], { env })).stdout;
  await card.untilPitch(MAIN_HZ);
  await eventually(async () => (await fetch(`${box.url}/health`)).ok);
  expect(await streamNumber()).toBe("1\n");

  main.set("killed");
  await card.untilPitch(BACKUP_HZ);
  await broker.latest(`${OWN}/status`, (json) => expect(JSON.parse(json)).toMatchObject({ isOnBackup: true }));
  await eventually(() => web.requests.some((url) => /alarm=true.*StreamNumber=2/.test(url.search)));
  expect(await (await fetch(`${box.url}/metrics`)).text()).toContain("\nsteadycast_on_backup 1\n");
  expect(await streamNumber()).toBe("2\n");

  const start = card.now();
  web.answer = () => new Promise(() => {});
  const floods = [
    `${settings.snmp_port}:${ENDLESS_BULK.toHex()}`,
    `${settings.barimon_udp_port}:${Buffer.from("MTELL\r\n").toHex()}`,
    `${settings.discovery_port}:${Buffer.from("STEADYCAST?").toHex()}`,
  ];
  using udp = new Background([process.execPath, `${import.meta.dir}/../fleet/support/flood.ts`, ...floods]);
  await udp.untilOutput(/flooding/);
  await run(["mosquitto_pub", ...broker.at, "-t", `${OWN}/command`, "-m", "V=100", "--repeat", "20000"]);
  await box.process.untilOutput(/floods the command topics/);
  // Longer than the buffer, which would hide a starved decoder.
  await card.listen(5);
  const heard = card.heard(start);
  expect([heard.longestSilenceMs(), heard.clicks(BACKUP_HZ)], box.process.output).toEqual([0, 0]);
  await udp.stop();

  expect(String(await askUdp(settings.barimon_udp_port, "MTELL\r\n"))).toContain("StreamNumber=2");
  await broker.latest(`${OWN}/online`, (payload) => payload === "online");
  expect(box.process.output).not.toContain("internal error");
  await box.process.stop("SIGKILL");
  await broker.latest(`${OWN}/online`, (payload) => payload === "offline");
});
