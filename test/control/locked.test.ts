import { expect, test } from "bun:test";
import { run } from "../support/background.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { rawConnection } from "../support/raw-tcp.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const BROWSER = { "user-agent": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0" };
const cookieOf = (response: Response) => ({ cookie: response.headers.get("set-cookie").split(";")[0] });

test.concurrent("the first visit sets the password and signs in; a new password or a long rest signs out", async () => {
  const clock = new VirtualClock();
  await using box = await startTestBox({ clock, settings: { password: "" } });
  expect(await (await box.get("/api/session")).json()).toEqual({
    hasPassword: false,
    isSignedIn: false,
    isStaff: false,
    canSetPassword: true,
    isDemo: false,
  });
  expect((await box.request("PATCH", "/api/settings", { password: "x", bass: 1 })).status).toBe(403);
  expect((await box.request("POST", "/api/commands", { text: "c=2" })).status).toBe(403);
  for (const password of ["", "***", 5, "a\nb"])
    expect((await box.request("POST", "/api/password", { password })).status).toBe(400);
  for (const headers of [{ host: "rebound.test" }, { origin: "http://other.test" }, BROWSER]) {
    expect((await box.request("POST", "/api/password", { password: "theirs" }, headers)).status).toBe(403);
  }
  const first = await box.request("POST", "/api/password", { password: "mine" });
  expect(first.headers.get("set-cookie")).toMatch(/HttpOnly; SameSite=Strict/);
  expect((await box.request("POST", "/api/password", { password: "theirs" })).status).toBe(409);
  const second = await box.request("POST", "/api/session", { password: "mine" });
  const renewed = await box.request("PATCH", "/api/settings", { password: "newer" }, cookieOf(first));
  const third = await box.request("POST", "/api/session", { password: "newer" });
  await box.request("DELETE", "/api/session", undefined, cookieOf(third));
  const statuses = () =>
    Promise.all(
      [first, second, third, renewed].map(async (answer) => (await box.get("/api/settings", cookieOf(answer))).status),
    );
  expect(await statuses()).toEqual([401, 401, 401, 200]);
  await clock.advance(12 * 3_600_000 + 1);
  expect(await statuses()).toEqual([401, 401, 401, 401]);
});

test.concurrent("a trusted host commands and reads over HTTP, and does nothing else", async () => {
  await using box = await startTestBox({ settings: { trusted_hosts: "127.0.0.0/8" } });
  const status = async (method: string, path: string, body?: unknown) => (await box.request(method, path, body)).status;
  for (const path of ["/rc.cgi?V=5", "/api/status", "/status2", "/realtime_status.txt"])
    expect(await status("GET", path)).toBe(200);
  for (const path of [
    "/rc.cgi?V=6&c=94",
    "/setup.cgi?B244=6",
    "/setup.cgi?P1.1=mine",
    "/api/settings",
    "/api/settings/export",
  ]) {
    expect(await status("GET", path)).toBe(401);
  }
  expect(await status("POST", "/api/commands", { commands: [{ type: "factory-defaults" }] })).toBe(401);
  expect(await status("POST", "/api/test-url", { url: "a.mp3" })).toBe(401);
  expect(box.device.status().volume).toBe(5);
});

test.concurrent.each([
  [200, "a controller", {}],
  [200, "a controller that calls itself Mozilla", { "user-agent": "Mozilla/4.0 (compatible; Control 1.0)" }],
  [200, "the box's own name", { host: "shop.local" }],
  [200, "a listed name", { host: "panel.test:81" }],
  [200, "a listed site", { ...BROWSER, referer: "http://panel.test/a" }],
  [200, "the box's own page", { ...BROWSER, host: "shop:81", referer: "http://shop:81/skin.html" }],
  [200, "the password under any name", { host: "dynamic.test", ...basic() }],
  [403, "a browser that hides the page", BROWSER],
  [403, "the same with a remembered password", { ...BROWSER, ...basic() }],
  [403, "another site", { referer: "http://other.test/" }],
  [403, "another port", { host: "shop:81", referer: "http://shop:82/" }],
  [403, "a look-alike", { origin: "http://panel.test.other.test" }],
  [403, "a sandboxed frame", { origin: "null", ...basic() }],
  [403, "a cross-site fetch", { "sec-fetch-site": "cross-site" }],
  [401, "a rebound name", { ...BROWSER, host: "shop.other.test", referer: "http://shop.other.test/" }],
  [401, "a proxy", { "x-forwarded-for": "127.0.0.1" }],
])("a command from a trusted host gets %i by way of %s", async (status, _, headers) => {
  await using box = await startTestBox({
    settings: { trusted_hosts: "127.0.0.1", hostname: "shop", allowed_origins: "http://panel.test" },
  });
  expect((await box.get("/rc.cgi?V=5", headers)).status).toBe(status);
  expect(box.device.status().volume).toBe(status === 200 ? 5 : 50);
});

test.concurrent("wrong passwords are throttled on every interface together, while a session works on", async () => {
  await using box = await startTestBox({ clock: new VirtualClock() });
  const session = cookieOf(await box.request("POST", "/api/session", { password: PASSWORD }));
  const tries = [
    () => box.get("/rc.cgi?a=no&c=1"),
    () => box.get("/api/status", basic("no")),
    () => box.request("POST", "/api/session", { password: "no" }),
  ];
  const statuses = [];
  for (const attempt of [
    ...tries,
    ...tries,
    () => box.get("/api/status", basic()),
    () => box.get("/api/status", session),
  ])
    statuses.push((await attempt()).status);
  expect(statuses).toEqual([401, 401, 401, 401, 401, 429, 429, 200]);
});

test.concurrent("oversized requests, and too many, are refused", async () => {
  await using box = await startTestBox({ clock: new VirtualClock() });
  const big = "x".repeat(256 * 1024 + 1);
  expect((await box.request("POST", "/setup.cgi", big)).status).toBe(413);
  expect(
    (
      await fetch(`${box.url}/api/session`, {
        method: "POST",
        body: new Blob([big]).stream().pipeThrough(new TransformStream()),
      })
    ).status,
  ).toBe(413);
  expect((await box.get("/", { padding: "x".repeat(20_000) })).status).toBe(431);
  const statuses = [];
  while (statuses.at(-1) !== 429 && statuses.length < 1100) statuses.push((await box.get("/api/session")).status);
  expect(statuses.length).toBe(999);
});

test.concurrent("slow senders are cut off, and one address cannot take every place", async () => {
  await using box = await startTestBox();
  const head = await rawConnection(box.port, "127.0.0.2");
  head.socket.write("GET / HTTP/1.1\r\nHost: 127.0.0.1\r\nSlow: ");
  const bodies = await Promise.all(Array.from({ length: 100 }, () => rawConnection(box.port, "127.0.0.2")));
  for (const { socket } of bodies)
    socket.write("POST /setup.cgi HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 9999\r\n\r\n");
  const answered = (status: number) =>
    bodies.filter(({ received }) => received.startsWith(`HTTP/1.1 ${status}`)).length;
  await eventually(() => answered(503) === 4);
  expect((await box.api("GET", "/api/status")).status).toBe(200);
  const trickle = () =>
    [head, ...bodies].filter(({ isClosed, received }) => !isClosed && !received).map(({ socket }) => socket.write("x"));
  await eventually(() => trickle().length === 0, { intervalMs: 500 });
  expect([answered(408), head.isClosed]).toEqual([96, true]);
});

test.concurrent("HTTPS serves with the owner's certificate, and says what is wrong with one", async () => {
  const stateDirectory = tempFolder();
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=box -addext subjectAltName=IP:127.0.0.1";
  for (const name of ["https", "other"]) {
    await run(["openssl", ...request.split(" "), "-keyout", `${name}-key.pem`, "-out", `${name}-certificate.pem`], {
      cwd: stateDirectory,
    });
  }
  const port = freePort();
  await using box = await startTestBox({ stateDirectory, settings: { https_port: port } });
  const tls = { ca: await Bun.file(`${stateDirectory}/https-certificate.pem`).text() };
  const answer = await fetch(`https://127.0.0.1:${port}/api/session`, {
    tls,
    method: "POST",
    body: JSON.stringify({ password: PASSWORD }),
  });
  expect(answer.headers.get("set-cookie")).toEndWith("; Secure");
  const problems = {
    "other-key.pem": /not the certificate's key/,
    "lost.pem": /no file/,
    "other-certificate.pem": /does not hold a private key/,
  };
  for (const [name, reason] of Object.entries(problems)) {
    await box.device.changeSettings({ https_key: name }, "test");
    await eventually(() => expect(box.device.status().features[1].detail).toMatch(reason));
  }
  expect((await box.api("GET", "/api/status")).status).toBe(200);
});
