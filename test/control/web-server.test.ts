import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { MAX_HTTP_CONNECTIONS } from "../../src/control/http/connection-limit.ts";
import { privateAuthority } from "../sources/http/certificates.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { rawConnection, rawExchange } from "../support/raw-tcp.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

test("idle connections past the limit are closed, but no other address's and none that is in use", async () => {
  const clock = new VirtualClock();
  await using box = await startTestBox({ clock });
  const [neighbour, poller] = [await rawConnection(box.port, "127.0.0.2"), await rawConnection(box.port)];
  poller.socket.write("GET /status2 HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await eventually(() => poller.received !== "");
  const idlers = await Promise.all(Array.from({ length: 300 }, () => rawConnection(box.port)));
  const openCount = () => [neighbour, poller, ...idlers].filter(({ isClosed }) => !isClosed).length;
  await eventually(() => clock.advance(2000).then(() => openCount() <= MAX_HTTP_CONNECTIONS));
  expect([openCount(), neighbour.isClosed, poller.isClosed]).toEqual([MAX_HTTP_CONNECTIONS, false, false]);
  expect((await box.api("GET", "/api/events")).body[0].text).toMatch(/more than 256 connections/);
});

test("a renewed certificate is taken up with no reboot, and a half-replaced one is not", async () => {
  const [old, renewed] = ["Old", "New"].map((name) => {
    const authority = privateAuthority(name);
    return { ...authority.issue(), ca: Bun.file(authority.caFile) };
  });
  const [clock, https_port] = [new VirtualClock(), freePort()];
  const files = { "https-certificate.pem": old.cert, "https-key.pem": old.key };
  await using box = await startTestBox({ clock, files, settings: { https_port } });
  const url = `https://127.0.0.1:${https_port}/api/`;
  const isTrusted = async ({ ca }) => (await fetch(`${url}session`, { tls: { ca }, keepalive: false })).ok;
  const untilLogged = (text: RegExp) =>
    eventually(() => clock.advance(30_000).then(() => box.device.log().some((entry) => text.test(entry.text))));
  const listening = await fetch(`${url}listen`, { tls: { ca: old.ca }, headers: basic() });

  writeFileSync(`${box.stateDirectory}/https-certificate.pem`, renewed.cert);
  await untilLogged(/not the certificate's key; the certificate that was read before stays/);
  expect(await isTrusted(old)).toBe(true);
  writeFileSync(`${box.stateDirectory}/https-key.pem`, renewed.key);
  await untilLogged(/a new HTTPS certificate is in use/);
  expect(await isTrusted(renewed)).toBe(true);
  expect(box.player.ears.size).toBe(1);
  await listening.body.cancel();
});

test.each([
  "GET //rc.cgi?V=7 HTTP/1.0",
  "GET //rc.cgi?V=7 HTTP/1.1\r\nHost: 127.0.0.1",
  "GET http://127.0.0.1/rc.cgi?V=7 HTTP/1.0",
  "GET /rc.cgi?V=7&_=1700000000000 HTTP/1.0",
])("an old controller's %j is obeyed", async (head) => {
  await using box = await startTestBox({ settings: { trusted_hosts: "127.0.0.1" } });
  expect(await rawExchange(box.port, `${head}\r\n\r\n`, /\r\n\r\n/)).toStartWith("HTTP/1.1 200");
  expect(box.device.status().volume).toBe(7);
});
