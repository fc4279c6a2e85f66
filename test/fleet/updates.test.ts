import { expect, test } from "bun:test";
import { createServer } from "node:net";
import { compactMac } from "../../src/common/host-identity.ts";
import type { Feature } from "../../src/device/features/feature.ts";
import { jitteredPeriodMs } from "../../src/fleet/timing.ts";
import { privateAuthority } from "../sources/http/certificates.ts";
import { atEnd } from "../support/clean-up.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { tempFolder } from "../support/temp-folder.ts";
import type { TestDeviceOptions } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { fastClock, startFleetDevice, startWebServer } from "./support/fleet-box.ts";

const NAME = "Remote configuration";

/** Polls several times a second of real time. */
async function startBox(update_url: string, options: TestDeviceOptions = {}) {
  const settings = { update_url, update_period: 0.05, ...options.settings };
  const box = await startFleetDevice({ clock: fastClock(20), ...options, settings });
  return { ...box, says: (detail: RegExp) => box.until(NAME, detail) };
}

async function morePolls(server: { requests: unknown[] }) {
  const seen = server.requests.length;
  await eventually(() => server.requests.length > seen + 1);
}

async function startRawServer(answer: (request: string) => string) {
  const server = createServer((socket) =>
    socket.on("error", () => {}).once("data", (request) => socket.end(answer(String(request)))),
  );
  const port = freePort();
  await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
  atEnd(() => server.close());
  return `http://127.0.0.1:${port}`;
}

function firmwareHost(install: (url: string) => Promise<void>): Feature[] {
  const start = async (context) => context.provideHost({ installFirmware: install });
  return [{ name: "host", restartsOn: [], isOn: () => true, start }];
}

test("it asks within 3 s, for its own file, with Barix's four Pragma headers; periods vary by a tenth", async () => {
  let request = "";
  const url = await startRawServer((text) => {
    request = text;
    return "HTTP/1.0 200 OK\r\n\r\nVERSION=0\n";
  });
  const clock = new VirtualClock();
  await using box = await startBox(`${url}/$MAC$/$NAME$.txt`, { clock, settings: { hostname: "shop" } });
  await clock.advance(3000);
  await box.says(/at VERSION 0/);
  const { mac } = box.device.status().network;
  expect(request).toStartWith(`GET /${compactMac(mac)}/shop.txt `);
  const pragmas = [...request.matchAll(/^Pragma: (.*)/gm)].map((match) => match[1]);
  expect(pragmas).toEqual([`MAC=${mac}`, "mem-size=1024kB", "hw-type=14", "ipam-type=0"]);
  const periods = Array.from({ length: 1000 }, () => jitteredPeriodMs(1));
  expect(Math.min(...periods)).toBeWithin(54_000, 55_000);
  expect(Math.max(...periods)).toBeWithin(65_000, 66_001);
});

test("a file runs once, across restarts too, until its VERSION goes up", async () => {
  const server = startWebServer("VERSION=7\nurl1=http://radio.example/live\nV=60\nc=99\nmystery=1\n");
  const stateDirectory = tempFolder();
  {
    await using box = await startBox(server.url, { stateDirectory });
    await box.says(/^at VERSION 7; line 5: mystery/);
    expect(box.device.settings()).toMatchObject({ url1: "http://radio.example/live", volume: 60 });
    await eventually(() => box.restarts.count === 1);
    box.device.run([{ type: "volume", value: 20 }], "test");
  }
  await using box = await startBox(server.url, { stateDirectory });
  server.answer = "VERSION=6\nV=70\n";
  await box.says(/lower VERSION 6/);
  expect([box.device.settings().volume, box.restarts.count]).toEqual([20, 0]);
  server.answer = "VERSION=8\nV=80\npassword=first\nupdate_url=\n";
  await eventually(() =>
    expect(box.device.settings()).toMatchObject({ volume: 80, update_version: 8, update_url: "" }),
  );
  expect(await box.device.access.check({ address: "10.0.0.1", password: "first" }, "settings")).toBe("allowed");
});

test.each([
  ["one bad value", "200 OK\r\n\r\nVERSION=2\nbass=3\nV=60\ntreble=11\n", /nothing was changed: line 4: treble/],
  ["a captive portal", "200 OK\r\n\r\n<!DOCTYPE html>\n<script>\nVERSION=2\nbass=3\n", /line 1: this is a web page/],
  ["a cut before the length", "200 OK\r\nContent-Length: 99\r\n\r\nVERSION=2\nbass=3\n", /cut|closed|short|ended/],
  [
    "a cut between chunks",
    "200 OK\r\nTransfer-Encoding: chunked\r\n\r\n11\r\nVERSION=2\nbass=3\n\r\n",
    /cut|closed|short|ended/,
  ],
  ["a cut with no length", "200 OK\r\n\r\nVERSION=2\nbass=3\nV=6", /line 3 may be cut off/],
  ["an endless file", `200 OK\r\n\r\nVERSION=2\nbass=3\n${"#\n".repeat(40_000)}`, /limit of 65536/],
  ["an error page", "404 Not Found\r\n\r\nVERSION=2\nbass=3\n", /404/],
])("%s changes nothing", async (_, response, detail) => {
  await using box = await startBox(await startRawServer(() => `HTTP/1.1 ${response}`));
  expect((await box.says(detail)).state).toBe("failed");
  expect(box.device.settings()).toMatchObject({ bass: 0, volume: 50, update_version: 0 });
});

test("a cut at a line end, with no length to tell it by, is caught by a second download", async () => {
  let count = 0;
  const url = await startRawServer(() => `HTTP/1.0 200 OK\r\n\r\nVERSION=2\nbass=3\n${count++ ? "treble=4\n" : ""}`);
  await using box = await startBox(url);
  await box.says(/at VERSION 2/);
  expect(box.device.settings()).toMatchObject({ bass: 3, treble: 4 });
});

test("over HTTPS it trusts ca_file alone, and reads the owner's update.ini", async () => {
  const authority = privateAuthority();
  const fetch = () => new Response("VERSION=1\nlow=4");
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, tls: authority.issue(), fetch });
  await using box = await startBox(`https://127.0.0.1:${server.port}/`, { files: { "update.ini": "low,c246" } });
  await box.says(/not trusted/);
  await box.device.changeSettings({ ca_file: authority.caFile }, "test");
  await box.says(/at VERSION 1/);
  expect(box.device.settings().bass).toBe(4);
});

test.each(["proxy_url", "update_url"])(
  "a %s that cuts the box off is rolled back, and not tried again",
  async (name) => {
    const server = startWebServer(`VERSION=2\nbass=3\n${name}=http://127.0.0.1:${freePort()}/\n`);
    await using box = await startBox(server.url);
    await box.says(new RegExp(`^rolled back, since the new ${name} cut`));
    await morePolls(server);
    expect(box.device.settings()).toMatchObject({ bass: 0, proxy_url: "", update_url: server.url, update_version: 0 });
    expect(box.events.filter(({ type }) => type === "update").map(({ phase }) => phase)).toEqual(["begins", "failed"]);
    expect(box.line(NAME)).toMatchObject({ state: "failed", detail: expect.stringMatching(/^rolled back/) });

    const moved = startWebServer("VERSION=2\n");
    server.answer = `VERSION=2\nbass=3\nupdate_url=${moved.url}\n`;
    await box.says(/^at VERSION 2/);
    expect(box.device.settings()).toMatchObject({ bass: 3, update_url: moved.url });
  },
);

test("a wrong address is rolled back, also after a power cut in the middle of its trial", async () => {
  const stateDirectory = tempFolder();
  let address = "";
  const server = startWebServer(() =>
    address === "10.9.9.9" ? new Response("", { status: 503 }) : new Response("VERSION=2\nip_address=10.9.9.9\n"),
  );
  const applyNetwork = async (settings) => {
    address = settings.ip_address;
  };
  const features = [
    { name: "host", restartsOn: [], isOn: () => true, start: async (it) => it.provideHost({ applyNetwork }) },
  ];
  {
    await using box = await startBox(server.url, { stateDirectory, features });
    await eventually(() => box.device.settings().ip_address === "10.9.9.9");
  }
  await using box = await startBox(server.url, { stateDirectory, features, clock: fastClock(100) });
  await box.says(/^rolled back, since the new ip_address/);
  expect([address, box.device.settings().ip_address]).toEqual(["0.0.0.0", "0.0.0.0"]);
});

test("outside the image firmware is not available: VERSION is not stored, and the commands run only once", async () => {
  const server = startWebServer("VERSION=3\nFW_VERSION=9999\nFW_URL=http://updates.example/a.raucb\nbass=2\nc=19\n");
  await using box = await startBox(server.url);
  await box.says(/firmware 9999 does not: .*not available/);
  await morePolls(server);
  expect(box.device.settings()).toMatchObject({ bass: 2, volume: 52, update_version: 0 });
});

test("other firmware is installed, VERSION stored and the box restarted; the running firmware is left", async () => {
  const installed: string[] = [];
  const server = startWebServer();
  const features = firmwareHost(async (url) => void installed.push(url));
  await using box = await startBox(server.url, { features, settings: { hostname: "shop" } });
  server.answer = `VERSION=1\nFW_VERSION=${box.device.status().version}\nFW_URL=http://updates.example/same\n`;
  await box.says(/at VERSION 1/);
  server.answer = "VERSION=2\nFW_VERSION=9999\nFW_URL=http://updates.example/$NAME$.raucb\n";
  await eventually(() => box.restarts.count === 1);
  expect([installed, box.device.settings().update_version]).toEqual([["http://updates.example/shop.raucb"], 2]);
});

test("a file whose firmware is still due sets its settings again after factory defaults", async () => {
  const server = startWebServer("VERSION=1\nbass=4\nFW_VERSION=9.9.9\nFW_URL=http://127.0.0.1/new\n");
  await using box = await startBox("");
  for (let round = 0; round < 2; round++) {
    await box.device.changeSettings({ update_url: server.url }, "test");
    await box.says(/the settings apply, but firmware/);
    expect(box.device.settings().bass).toBe(4);
    box.device.run([{ type: "factory-defaults" }], "test");
  }
});

test.each(["7", '"text"', "{", '{"step":"trial"}'])("the damaged journal %j does not stop updates", async (journal) => {
  await using box = await startBox(startWebServer("VERSION=1\n").url, { files: { "update-journal.json": journal } });
  expect((await box.says(/at VERSION 1/)).state).toBe("running");
});
