// A box that has taken a Barix unit's place, among servers that still serve the others.
import { expect, test } from "bun:test";
import { checkUpdateFile } from "../../src/fleet/update/checkers.ts";
import { parseSetting } from "../../src/settings/parse.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { sourceOptions } from "../../src/sources/source-options.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { askUdp, fastClock, startFleetDevice, startWebServer } from "./support/fleet-box.ts";

const MAC = "00:08:E1:0A:0B:0C";
const BARIX_IMAGE = Uint8Array.from({ length: 2000 }, (_, at) => at % 251);

test("barix_mac is taken as a label or a report spells it", () => {
  for (const text of [MAC, "0008e10a0b0c", "00-08-e1-0a-0b-0c", "0008.e10a.0b0c", "00 08 E1 0A 0B 0C"])
    expect(parseSetting("barix_mac", text)).toEqual({ barix_mac: MAC });
  expect(parseSetting("barix_mac", "")).toEqual({ barix_mac: "" });
  expect(() => parseSetting("barix_mac", "00:08:E1:0A:0B")).toThrow("must be a MAC address");
});

test("variables work in proxy_url", () => {
  const proxy = parseSetting("proxy_url", "http://$MAC$:key@$NAME$-gate:8$NUM$");
  const settings = { ...DEFAULT_SETTINGS, ...proxy, barix_mac: MAC, hostname: "shop", channel: 80 };
  expect(sourceOptions(settings).proxyUrl).toBe("http://0008E10A0B0C:key@shop-gate:8080");
});

test("barix_mac stands in reports, the update URL and discovery, and the box keeps its own address and name", async () => {
  const [server, discovery_port] = [startWebServer("VERSION=0\n"), freePort()];
  await using box = await startFleetDevice({ settings: { discovery_port }, clock: fastClock(20) });
  const before = box.device.status().network;
  await box.device.changeSettings(
    { barix_mac: MAC, barimon_url: server.url, update_url: `${server.url}/$MAC$` },
    "test",
  );
  await eventually(() => server.requests.some((url) => url.searchParams.get("mac") === "0008E10A0B0C"));
  await eventually(() => server.requests.some((url) => url.pathname === "/0008E10A0B0C"));
  const answer = await askUdp(discovery_port, Buffer.from("8188538101", "hex"));
  expect(answer.subarray(5, 11).toString("hex")).toBe("0008e10a0b0c");
  expect(box.device.status().network).toEqual(before);
});

test("Barimon's counters wrap at 16 bits", async () => {
  const [clock, port] = [new VirtualClock(), freePort()];
  await using box = await startFleetDevice({ settings: { url1: "http://a/", barimon_udp_port: port }, clock });
  const status = box.device.status();
  const packets = { lost: 65_537, duplicate: 65_535, late: 65_536, dropouts: 131_074 };
  Object.assign(box.device, {
    status: () => ({ ...status, reconnects: 65_539, uptimeSeconds: 86_400, sources: [{ packets }] }),
  });
  expect(String(await askUdp(port, "MTELL\r\n"))).toMatch(
    /FrameLoss=1,FrameDup=65535,FrameDrop=0,SoftErrorCount=2,.*Reconnects=3,.*UpTime=20864,/,
  );
});

async function updateWith(name: string, image: () => Response, canInstall: boolean) {
  const server = startWebServer((url) =>
    url.pathname === "/" ? new Response(`VERSION=7\nFW_VERSION=0311\nFW_URL=${server.url}/${name}\nbass=3\n`) : image(),
  );
  const installed: string[] = [];
  const start = async (context) => context.provideHost({ installFirmware: async (url) => void installed.push(url) });
  const features = canInstall ? [{ name: "host", restartsOn: [], isOn: () => true, start }] : [];
  const settings = { update_url: server.url, update_period: 0.05 };
  const box = await startFleetDevice({ settings, features, clock: fastClock(40) });
  await eventually(() => server.requests.filter((url) => url.pathname === "/").length > 2);
  await box.close();
  return {
    version: box.device.settings().update_version,
    bass: box.device.settings().bass,
    installed: installed.length,
    fetched: server.requests.filter((url) => url.pathname !== "/").length,
    said: box.device.log().filter(({ text }) => text.includes("is for Barix units")).length,
  };
}

const passedOver = { version: 7, bass: 3, installed: 0, said: 1 };

test.each([
  ["compound.bin", () => new Response(BARIX_IMAGE), false, { ...passedOver, fetched: 0 }],
  ["compound.bin", () => new Response(BARIX_IMAGE), true, { ...passedOver, fetched: 1 }],
  ["compound.bin", () => new Response("", { status: 404 }), true, passedOver],
  ["latest", () => new Response(BARIX_IMAGE), false, { ...passedOver, fetched: 1 }],
  ["ours.bin", () => new Response(`hsqs${"\0".repeat(999)}`), true, { version: 7, installed: 1, said: 0 }],
  ["latest", () => new Response("<html>Sign in</html>"), false, { version: 0, bass: 3, said: 0 }],
])("firmware named %s: case %#", async (name, image, canInstall, outcome) => {
  expect(await updateWith(name, image, canInstall)).toMatchObject(outcome);
});

test("check tells that Barix's firmware is passed over", () => {
  const file = Buffer.from("VERSION=1\nFW_VERSION=0131\nFW_URL=http://updates.example/compound.bin\n");
  expect(checkUpdateFile(file, "/nowhere/update.txt").at(-1)).toContain("passed over");
});
