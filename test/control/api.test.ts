import { expect, test } from "bun:test";
import { Fault } from "../../src/common/fault.ts";
import type { Feature } from "../../src/device/features/feature.ts";
import { SETTING_NAMES } from "../../src/settings/table.ts";
import { Background } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { MAIN_HZ } from "../support/programme.ts";
import { ffmpegTone } from "../support/rtp-senders.ts";
import { startStation } from "../support/station.ts";
import { basic, startTestBox } from "../support/test-box.ts";

const SECRET_URL = "http://dj:hunter2@radio.invalid/live";

test("the status says what is on air and why a source failed, without its password", async () => {
  await using box = await startTestBox({ settings: { url1: SECRET_URL } });
  const fault = new Fault(404, "not found");
  box.player.reportedSource = { title: "A song", fault };
  box.player.emit({ type: "source-failed", source: 1, fault });
  const { body } = await box.api("GET", "/api/status");
  expect(body).toMatchObject({
    state: "playing",
    onAir: 1,
    title: "A song",
    url: "http://dj:***@radio.invalid/live",
    lastError: { code: 404 },
  });
  expect(body.sources[0].fault).toEqual({ code: 404, message: "not found" });
  expect((await box.api("GET", "/api/events")).body).toMatchObject([{ id: 1, severity: "warning" }]);
  expect((await box.api("GET", "/api/events?after=1")).body).toEqual([]);
  expect((await box.api("GET", "/api/history")).body).toMatchObject({
    stepSeconds: 10,
    source: expect.arrayContaining([1]),
  });
});

test("commands come typed or as Barix text, and one bad one stops them all", async () => {
  await using box = await startTestBox();
  const send = (body: unknown) => box.api("POST", "/api/commands", body);
  expect(
    (
      await send({
        commands: [
          { type: "volume", value: 30 },
          { type: "mute", to: true },
        ],
      })
    ).body,
  ).toMatchObject({ volume: 30, isMuted: true });
  expect((await send({ text: "v=8" })).body.volume).toBe(40);
  expect(await send({ commands: [{ type: "stop" }, { type: "volume", value: 101 }] })).toEqual({
    status: 400,
    body: { code: "bad-request", error: "volume: value must be a whole number from 0 to 100" },
  });
  for (const bad of [
    {},
    { commands: [null] },
    { commands: [{ type: "toString" }] },
    { commands: 3 },
    "{nonsense",
    "null",
    "[]",
  ]) {
    expect((await send(bad)).status).toBe(400);
  }
  expect(box.device.status()).toMatchObject({ volume: 40, transport: "play" });
});

test("settings change all or not at all, and an error names the field and its range", async () => {
  await using box = await startTestBox();
  const patch = (body: unknown) => box.api("PATCH", "/api/settings", body);
  expect((await patch({ url1: "http://radio.invalid/a", bass: 3, shuffle: "on" })).body).toMatchObject({
    bass: 3,
    shuffle: true,
  });
  expect(box.player.config.urls[0]).toBe("http://radio.invalid/a");
  expect((await patch({ bass: 1, treble: 11 })).body).toMatchObject({
    field: "treble",
    error: expect.stringMatching(/-10 to 10/),
  });
  const refused = {
    url2: "htp://x/y",
    volume_min: null,
    nonsense: 1,
    password: "",
    tcp_command_port: box.port,
    trusted_hosts: "all",
  };
  for (const [field, value] of Object.entries(refused)) {
    expect(await patch({ bass: 1, [field]: value })).toMatchObject({ status: 400, body: { field } });
  }
  expect(box.device.settings().bass).toBe(3);
  const { body: schema } = await box.api("GET", "/api/settings/schema");
  expect(schema.map(({ name }) => name)).toEqual(SETTING_NAMES);
  expect(schema.find(({ name }) => name === "bass")).toMatchObject({ group: "Sound", min: -10, max: 10 });
});

test("a password that was hidden in the form survives the form being sent back", async () => {
  await using box = await startTestBox();
  await box.api("PATCH", "/api/settings", { url1: SECRET_URL });
  const before = box.device.settings();
  const { body: shown } = await box.api("GET", "/api/settings");
  expect(shown).toMatchObject({ password: "***", url1: "http://dj:***@radio.invalid/live" });
  await box.api("PATCH", "/api/settings", shown);
  expect(box.device.settings()).toBe(before);
  await box.api("PATCH", "/api/settings", { url1: "http://dj:***@radio.invalid/other" });
  expect(box.device.settings().url1).toBe("http://dj:hunter2@radio.invalid/other");
  expect((await box.api("PATCH", "/api/settings", { url1: "http://dj:***@thief.invalid/" })).body.error).toMatch(
    /type the password again/,
  );
  expect(JSON.stringify(box.device.log())).not.toContain("hunter2");
});

test("an export holds no password, and another box imports the rest", async () => {
  await using box = await startTestBox({
    settings: { url1: SECRET_URL, url2: "rtp://0.0.0.0:4444", treble: 4, http_port: freePort() },
  });
  const exported = await (await box.get("/api/settings/export", basic())).text();
  expect(exported).not.toMatch(/hunter2|"password":|\$2b\$/);
  await using other = await startTestBox();
  const file = exported.replace(`: ${box.port},`, `: ${other.port}, "from_the_future": 1,`);
  expect(
    (await other.api("POST", "/api/settings/import", file.replace('"treble": 4', '"treble": 40'))).body.error,
  ).toMatch(/^line \d+: treble must be/);
  const { body } = await other.api("POST", "/api/settings/import", `\ufeff${file}`);
  expect(body.warnings).toEqual([expect.stringMatching(/^from_the_future/), expect.stringMatching(/^url1 has \*\*\*/)]);
  expect(other.device.settings()).toMatchObject({ url1: "", url2: "rtp://0.0.0.0:4444", treble: 4 });
});

test("the page moves to a new port, but not to one that is taken", async () => {
  await using box = await startTestBox();
  using taken = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  expect((await box.api("PATCH", "/api/settings", { http_port: taken.port })).body.error).toMatch(/would lock you out/);
  const port = freePort();
  expect((await box.api("PATCH", "/api/settings", { http_port: port })).status).toBe(200);
  await eventually(async () => (await fetch(`http://127.0.0.1:${port}/api/status`, { headers: basic() })).ok);
});

test("the WebSocket sends the status and the log, until the password changes", async () => {
  await using box = await startTestBox();
  box.device.emit({ type: "notice", severity: "info", text: "before" });
  const socket = new WebSocket(`${box.url}/api/live`, { headers: basic() });
  const messages = [];
  socket.onmessage = ({ data }) => messages.push(JSON.parse(data));
  const closed = new Promise((resolve) => socket.addEventListener("close", ({ code }) => resolve(code)));
  await eventually(() => messages.length >= 2);
  box.device.run([{ type: "volume", value: 7 }], "test");
  await eventually(() => messages.at(-1).status?.volume === 7);
  expect(messages.flatMap(({ entries = [] }) => entries).map(({ text }) => text)).toEqual([
    "before",
    "command from test: volume 7",
  ]);
  await box.device.changeSettings({ password: "another" }, "test");
  expect(await closed).toBe(1008);
});

test("Listen is a WAV of the output, for four at a time, and frees its place", async () => {
  await using box = await startTestBox();
  const leave = new AbortController();
  const listen = () => fetch(`${box.url}/api/listen`, { headers: basic(), signal: leave.signal });
  const [first] = await Promise.all([listen(), listen(), listen(), listen()]);
  expect((await listen()).status).toBe(503);
  for (const ear of box.player.ears) ear(Int16Array.of(1, -2), 48_000);
  const reader = first.body.getReader();
  let bytes = Buffer.alloc(0);
  while (bytes.length < 48) bytes = Buffer.concat([bytes, (await reader.read()).value]);
  expect([
    bytes.toString("latin1", 8, 12),
    bytes.readUInt32LE(24),
    bytes.readInt16LE(44),
    bytes.readInt16LE(46),
  ]).toEqual(["WAVE", 48_000, 1, -2]);
  leave.abort();
  await eventually(() => box.player.ears.size === 0);
});

test("a URL is tried without going on air", async () => {
  await using box = await startTestBox();
  const station = await startStation({ hz: MAIN_HZ, burstSeconds: 4 });
  const tryUrl = async (url: string) => (await box.api("POST", "/api/test-url", { url })).body;
  expect(await tryUrl(station.url)).toMatchObject({ format: { codec: "mp3" }, problem: null });
  const dead = await tryUrl(`http://dj:hunter2@127.0.0.1:${freePort()}/`);
  expect(dead).toMatchObject({ format: null, problem: { code: 2 } });
  expect(JSON.stringify(dead)).not.toContain("hunter2");
  expect(box.player.config.urls[0]).toBe("");
});

test("an RTP URL is tried on its port, and one that the player holds is judged by the player", async () => {
  await using box = await startTestBox();
  const port = freePort();
  const url = `rtp://127.0.0.1:${port}`;
  const tryUrl = async (url: string) => (await box.api("POST", "/api/test-url", { url })).body;
  using _ = new Background(ffmpegTone(MAIN_HZ, `-c:a pcm_mulaw -ar 8000 -ac 1 -f rtp ${url}`));
  await eventually(async () => expect(await tryUrl(url)).toMatchObject({ format: { codec: "ulaw" }, problem: null }));
  expect((await tryUrl("rtp://127.0.0.1")).problem.code).toBe(7);

  await box.device.changeSettings({ url1: url }, "test");
  box.player.reportedSource = { packets: {}, fault: new Fault(11, "as the player has it") };
  expect((await tryUrl(url)).problem).toEqual({ code: 11, message: "as the player has it" });
});

test("the OpenAPI document lists every route, those of features too, which pass the same access rules", async () => {
  const feature: Feature = {
    name: "Echo",
    restartsOn: [],
    isOn: () => true,
    start: async () => {},
    routes: () => [
      {
        method: "PUT",
        path: "/echo",
        needs: "settings",
        summary: "Echo",
        maxBodyBytes: 1_000_000,
        handle: async ({ stream }) => (await new Response(stream).bytes()).length,
      },
    ],
  };
  await using box = await startTestBox({ features: [feature] });
  const { paths } = await (await box.get("/api/openapi.json")).json();
  expect(paths["/api/settings"].patch.requestBody.content["application/json"].schema.properties.bass).toMatchObject({
    type: "integer",
    maximum: 10,
  });
  expect(paths["/api/status"].get.responses[200].content["application/json"].schema.required.sort()).toEqual(
    Object.keys(box.device.status()).sort(),
  );
  const open = [];
  for (const [path, methods] of Object.entries(paths)) {
    for (const method of Object.keys(methods)) {
      if ((await box.request(method.toUpperCase(), path)).status !== 401) open.push(`${method} ${path}`);
    }
  }
  expect(open.sort()).toEqual([
    "delete /api/session",
    "get /api/openapi.json",
    "get /api/session",
    "get /api/settings/schema",
    "post /api/password",
    "post /api/session",
  ]);
  expect(await box.api("PUT", "/echo", "x".repeat(900_000))).toEqual({ status: 200, body: 900_000 });
  expect((await box.request("PUT", "/echo", "x".repeat(1_000_001), basic())).status).toBe(413);
});

test("the demo's buttons work from this machine with no password, but not from another site", async () => {
  const acts = [];
  const demo = {
    actions: ["kill", "hang"],
    act: (action) => acts.push(action),
    state: () => ({ main: "killed", isPaging: false }),
  };
  await using box = await startTestBox({ settings: { password: "" }, demo });
  expect(await (await box.get("/api/session")).json()).toMatchObject({ isDemo: true, isSignedIn: true });
  expect(await (await box.request("POST", "/api/demo", { action: "kill" })).json()).toEqual(demo.state());
  expect((await box.request("POST", "/api/demo", { action: "explode" })).status).toBe(400);
  expect((await box.request("POST", "/api/demo", { action: "hang" }, { origin: "http://other.test" })).status).toBe(
    403,
  );
  expect((await box.request("POST", "/api/demo", { action: "hang" }, { host: "other.test" })).status).toBe(403);
  expect(acts).toEqual(["kill"]);
});
