import { expect, test } from "bun:test";
import { compactMac } from "../../src/common/host-identity.ts";
import { MAX_WAITING_REPORTS } from "../../src/fleet/outbox.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { askUdp, fastClock, startFleetDevice, startWebServer } from "./support/fleet-box.ts";

const NAMES =
  "BufferLevel Latency FrameLoss FrameDup FrameDrop SoftErrorCount StreamNumber Bitrate Reconnects Error Volume UpTime IP_address URL";
const pairsOf = (info: string) => info.split(",").map((pair) => pair.split("="));
const fieldsOf = (url: URL) => Object.fromEntries(pairsOf(url.searchParams.get("info")));

test("the report and the UDP answer have Barix's fields in order, whatever the URL holds", async () => {
  const [server, port] = [startWebServer(), freePort()];
  const settings = { url1: "http://a/", barimon_url: server.url, barimon_period: 0.05, barimon_udp_port: port };
  await using box = await startFleetDevice({ settings, clock: fastClock(20) });
  const packets = { received: 9, lost: 1, duplicate: 2, late: 3, dropouts: 4, rejected: 0, meanBufferMs: 0, paths: [] };
  // All six sources report these, and the counters are their sums.
  box.player.reportedSource = { url: "http://a/x,Error=9&alarm=true\r\nü+#%", packets };
  server.requests.length = 0;
  const periodic = () => server.requests.filter((url) => url.searchParams.get("alarm") === "false");
  const report = (await eventually(() => periodic().length > 2 && periodic())).at(-1);
  expect([report.pathname, ...report.searchParams.keys()]).toEqual(["/sensors/data/submit", "mac", "alarm", "info"]);
  expect(report.searchParams.get("mac")).toBe(compactMac(box.device.status().network.mac));
  for (const info of [report.searchParams.get("info"), String(await askUdp(port, "MTELL\r\n"))]) {
    expect(pairsOf(info).map(([name]) => name)).toEqual(NAMES.split(" "));
    expect(info).toStartWith("BufferLevel=64000,Latency=4000,FrameLoss=6,FrameDup=12,FrameDrop=18,SoftErrorCount=24,");
    expect(info).toContain("StreamNumber=1,Bitrate=128,Reconnects=0,Error=0,Volume=50,");
    expect(info).toEndWith(",URL=http://a/x%2CError%3D9%26alarm%3Dtrue%0D%0A%C3%BC+#%");
  }
});

test("alarms wait in order for a server that is down, up to a bound, and hold no password", async () => {
  const server = startWebServer(() => new Response("", { status: 503 }));
  const settings = { url1: "http://me:hunter2@a/", url2: "http://b/", barimon_url: `${server.url}/own.php?key=1` };
  await using box = await startFleetDevice({ settings: { ...settings, barimon_period: 600 }, clock: fastClock(20) });
  await box.until("Barimon", /503/);
  await Bun.sleep(150);
  for (let count = 0; count < 200; count++) {
    box.player.emit({ type: "on-air", previous: 1, source: 2, url: "" });
    box.player.emit({ type: "on-air", previous: 2, source: 1, url: "" });
  }
  box.player.emit({ type: "message", kind: "priority", isPlaying: true });
  const taken: URL[] = [];
  server.answer = (url) => new Response(String(taken.push(url)));
  await eventually(() => fieldsOf(taken.at(-1)).StreamNumber === "prio");
  expect(taken.length).toBeWithin(MAX_WAITING_REPORTS, MAX_WAITING_REPORTS + 2);
  expect(taken.slice(-5).map((url) => fieldsOf(url).StreamNumber)).toEqual(["0", "2", "0", "1", "prio"]);
  expect(taken.at(-2).href).toMatch(/\/own\.php\?key=1&mac=\w+&alarm=true&info=.*URL=http:\/\/me:%2A%2A%2A%40a\/$/);
  await box.until("Barimon", /^reporting/);
});
