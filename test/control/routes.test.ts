import { expect, test } from "bun:test";
import { mkdirSync, writeFileSync } from "node:fs";
import { PANEL_FEATURES } from "../../src/panel/features.ts";
import { eventually } from "../support/eventually.ts";
import { rawExchange } from "../support/raw-tcp.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

/** On while `sleep_minutes` is at its default, and restarted by `bass`. */
const part = (routes, start = async () => {}) => ({
  name: "Part",
  restartsOn: ["bass"],
  isOn: (settings) => settings.sleep_minutes === 60,
  start,
  routes: () => routes.map((route) => ({ method: "GET", path: "/api/part", summary: "", ...route })),
});
const SERVICE = [{ handle: (_, service) => service }];

test("a route that names no access level is the owner's alone", async () => {
  const features = [part([{ handle: () => "secret" }])];
  await using box = await startTestBox({ features, settings: { trusted_hosts: "127.0.0.1" } });
  expect((await box.get("/api/part")).status).toBe(401);
  expect((await box.request("HEAD", "/api/part")).status).toBe(401);
  expect(await box.api("GET", "/api/part")).toEqual({ status: 200, body: "secret" });
  await using fresh = await startTestBox({ features, settings: { password: "" } });
  expect((await (await fresh.get("/api/part")).json()).code).toBe("locked");
});

test("the display's files are there at once after each change of its settings", async () => {
  await using box = await startTestBox({ features: PANEL_FEATURES });
  for (const lcd_size of ["20x4", "16x2", "20x4", "16x2"]) {
    await box.api("PATCH", "/api/settings", { lcd_size });
    expect((await box.get("/api/panel/channels.ini", basic())).status).toBe(200);
  }
});

test("a request waits through restarts, and is answered by the latest run", async () => {
  const starts = [];
  const start = ({ device }) =>
    device.settings().bass === 0 ? Promise.resolve(0) : new Promise((resolve) => starts.push(resolve));
  const clock = new VirtualClock();
  await using box = await startTestBox({ features: [part(SERVICE, start)], clock });
  expect((await box.api("GET", "/api/part")).body).toBe(0);
  await box.device.changeSettings({ bass: 1 }, "test");
  const answer = box.api("GET", "/api/part");
  await box.api("GET", "/api/status");
  await box.device.changeSettings({ bass: 2 }, "test");
  await eventually(() => starts.length === 2);
  // The first start never ends.
  starts[1](2);
  expect(await answer).toEqual({ status: 200, body: 2 });
});

test("the answer says that a feature is off, has failed or is stuck in its start", async () => {
  const clock = new VirtualClock();
  const outcomes = [() => Promise.reject(new Error("no such device")), () => new Promise(() => {})];
  const features = [part(SERVICE, ({ device }) => outcomes[device.settings().bass]())];
  await using box = await startTestBox({ features, clock });
  const ask = async () => box.api("GET", "/api/part").then(({ status, body }) => `${status} ${body.error}`);
  expect(await ask()).toBe("503 Part has failed: no such device");
  await box.device.changeSettings({ bass: 1 }, "test");
  const waiting = ask();
  await eventually(() => clock.advance(5000).then(() => Bun.peek.status(waiting) !== "pending"));
  expect(await waiting).toBe("503 Part is still starting");
  await box.device.changeSettings({ sleep_minutes: 1 }, "test");
  expect(await ask()).toBe("404 Part is off on this box");
});

test("an upload streams under a wildcard, and a stranger's is refused before it is sent", async () => {
  const handle = async ({ url, stream }) => [url.pathname, (await new Response(stream).bytes()).length];
  const features = [part([{ method: "PUT", path: "/api/part/*", maxBodyBytes: 1_000_000, handle }])];
  await using box = await startTestBox({ features });
  const put = (sizeBytes: number) =>
    fetch(`${box.url}/api/part/a/b.mp3`, {
      method: "PUT",
      headers: { ...basic(), "content-type": "application/json" },
      body: new Blob([new Uint8Array(sizeBytes)]).stream().pipeThrough(new TransformStream()),
    });
  expect(await (await put(1_000_000)).json()).toEqual(["/api/part/a/b.mp3", 1_000_000]);
  expect((await put(1_000_001)).status).toBe(413);
  const head = "PUT /api/part/a HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 9999\r\n\r\n";
  expect(await rawExchange(box.port, head, /\r\n\r\n/)).toStartWith("HTTP/1.1 401");
});

test("a wrong method or path is told as such", async () => {
  await using box = await startTestBox();
  const expected = {
    "GET /api/commands": 405,
    "PUT /api/settings": 405,
    "HEAD /rc.cgi?c=2": 405,
    "POST /index.html": 405,
    "GET /api/status/": 404,
    "POST /api/none": 404,
    "GET /none": 404,
    "OPTIONS /api/status": 204,
    "HEAD /api/status": 200,
  };
  for (const [line, status] of Object.entries(expected)) {
    const [method, path] = line.split(" ");
    expect([line, (await box.request(method, path, undefined, basic())).status]).toEqual([line, status]);
  }
});

test("an owner's large file keeps its length", async () => {
  await using box = await startTestBox();
  mkdirSync(`${box.stateDirectory}/web`);
  writeFileSync(`${box.stateDirectory}/web/big.bin`, new Uint8Array(3_000_000));
  const answer = await box.get("/big.bin");
  expect([answer.headers.get("content-length"), (await answer.bytes()).length]).toEqual(["3000000", 3_000_000]);
});
