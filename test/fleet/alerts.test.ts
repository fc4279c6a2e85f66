import { describe, expect, test } from "bun:test";
import { Fault } from "../../src/common/fault.ts";
import { Debounce } from "../../src/fleet/alerts/debounce.ts";
import { ALERT_FEATURES } from "../../src/fleet/alerts/features.ts";
import { mailAccountOf } from "../../src/fleet/alerts/mail-account.ts";
import { DEFAULT_SETTINGS } from "../../src/settings/table.ts";
import { eventually } from "../support/eventually.ts";
import { freePort } from "../support/free-port.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { VirtualClock } from "../support/virtual-clock.ts";
import { startMailServer } from "./support/mail-server.ts";

const GONE = new Fault(404, "radio.test answered 404");

/** Answers with the statuses in `answers`, and then with 200. */
function startReceiver(answers: number[] = []) {
  const requests = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { method, headers, url } = request;
      const status = answers.shift() ?? 200;
      requests.push({
        method,
        url,
        status,
        type: headers.get("content-type"),
        body: await request.json().catch(() => null),
      });
      return new Response("", { status });
    },
  });
  const texts = () => requests.filter(({ status }) => status === 200).map(({ body }) => body.text);
  return { url: `${server.url}hook/T0KEN`, requests, texts, [Symbol.dispose]: () => void server.stop(true) };
}

async function startShop(settings, features = []) {
  const clock = new VirtualClock();
  const all = { hostname: "shop-7", url1: "http://radio.test/", url2: "b.mp3", ...settings };
  const box = await startTestBox({ clock, settings: all, features: [...ALERT_FEATURES, ...features] });
  const { sources } = box.player.status();
  return {
    ...box,
    clock,
    /** What is on air, and the faults by the source's number. */
    become(onAir: number, faults: Record<number, Fault> = {}, more = {}) {
      const reports = sources.map((source) => ({ ...source, fault: faults[source.number] ?? null }));
      box.player.reported = { onAir, state: onAir ? "playing" : "buffering", sources: reports, ...more };
      box.player.emit({ type: "on-air", source: onAir, previous: 0, url: "" });
    },
    /** Lets time pass in strides, between which a request can be answered. */
    async pass(seconds: number) {
      for (let left = seconds; left > 0; left -= 3) {
        await clock.advance(Math.min(3, left) * 1000);
        await Bun.sleep(1);
      }
    },
    test: async (channel: string) => (await box.api("POST", `/api/alerts/test/${channel}`)).body,
    line: (name = "Alerts") => box.device.status().features.find((feature) => feature.name === name),
  };
}

describe("when trouble is told", () => {
  /** Second by second, for a source that is down whenever `isDown` says so. */
  function told(seconds: number, isDown: (second: number) => boolean) {
    const debounce = new Debounce();
    return Array.from({ length: seconds }, (_, second) => {
      const change = debounce.next(isDown(second) ? { detail: "" } : "fine", second * 1000, 60_000);
      return change ? [`${change.state} at ${second}`] : [];
    }).flat();
  }

  test("not before it has lasted, and once however long it lasts", () => {
    expect(told(9000, (second) => second % 600 < 59)).toEqual([]);
    expect(told(90_000, (second) => second < 86_400)).toEqual(["trouble at 60", "recovered at 86460"]);
  });

  test("short spells that come close together add up", () => {
    expect(told(5000, (second) => second < 3600 && second % 40 < 21)).toEqual(["trouble at 100", "recovered at 3641"]);
  });

  test.each([10, 100, 300, 900, 3000])(
    "a day of flapping every %i s is a handful, and ends with the truth",
    (period) => {
      const alerts = told(95_000, (second) => second < 86_400 && second % (2 * period) < period);
      expect(alerts.length).toBeLessThanOrEqual(8);
      expect(alerts.at(-1)).toStartWith("recovered");
    },
  );
});

describe("by webhook", () => {
  test("a night of trouble reads well in a chat room", async () => {
    using hook = startReceiver();
    await using box = await startShop({ alert_webhook_url: hook.url, alert_after_seconds: 30 });
    box.become(2, { 1: GONE });
    await box.pass(29);
    expect(hook.requests).toEqual([]);
    await box.pass(31);
    box.become(0, { 1: GONE, 2: new Fault(102, "b.mp3 was not found") });
    await box.pass(60);
    box.device.run([{ type: "standby", to: true }], "test");
    box.become(0, {}, { state: "idle" });
    await box.pass(120);
    expect(hook.texts()).toHaveLength(2);
    box.become(1);
    await box.pass(40);
    await eventually(() => hook.texts().length === 4);
    expect(hook.texts()).toEqual([
      "shop-7 is playing a backup. Source 1: radio.test answered 404. Source 2 is on air. It has lasted 30 s.",
      "shop-7 is silent. Source 1: radio.test answered 404. Source 2: b.mp3 was not found. It has lasted 30 s.",
      expect.stringMatching(/^shop-7 has sound again. The trouble lasted 1 min\.$/),
      expect.stringMatching(/^shop-7 is back on its main source. The trouble lasted 1 min\.$/),
    ]);
    expect(hook.requests[0]).toMatchObject({
      method: "POST",
      type: "application/json",
      body: { kind: "backup", state: "trouble", box: "shop-7" },
    });
  });

  test("a dead backup, a lost card, dead air and a full library are told, and a missing stick is not", async () => {
    using hook = startReceiver();
    const library = {
      name: "Library",
      restartsOn: [],
      isOn: () => true,
      start: async (context) => Object.assign(library, context),
    };
    await using box = await startShop({ alert_webhook_url: hook.url, alert_after_seconds: 5 }, [library]);
    box.become(1, { 3: new Fault(102, "playlist.m3u was not found") });
    await box.pass(30);
    expect(hook.requests).toEqual([]);
    const { output } = box.player.status();
    for (const stage of [
      () => box.become(1, { 2: GONE }),
      () => box.become(1, {}, { output: { ...output, fault: new Fault(103, "it is unplugged") } }),
      () => box.become(1, {}, { silentMs: 9000 }),
      () => library.publish("library", { isFull: true }),
    ]) {
      const count = hook.requests.length;
      stage();
      await box.pass(12);
      box.become(1);
      library.publish("library", { isFull: false });
      await box.pass(12);
      await eventually(() => hook.requests.length === count + 2);
    }
    expect(hook.requests.map(({ body }) => `${body.kind} ${body.state}`)).toEqual(
      ["dead-backup", "no-card", "silent", "storage-full"].flatMap((kind) => [`${kind} trouble`, `${kind} recovered`]),
    );
  });

  test("alerts wait through an outage, in order, and say that they are late", async () => {
    const answers = Array(1000).fill(503);
    using hook = startReceiver(answers);
    await using box = await startShop({ alert_webhook_url: hook.url, alert_after_seconds: 0 });
    box.become(2, { 1: GONE });
    await eventually(() => box.line().state === "failed");
    expect(box.line().detail).toMatch(/^no webhook gets out: 127\S+ answered 503/);
    box.become(1);
    await box.pass(400);
    expect(hook.requests.length).toBeWithin(3, 15);
    answers.length = 0;
    await eventually(() => box.pass(9).then(() => hook.texts().length === 2));
    expect(hook.texts()[0]).toMatch(/is playing a backup.* That was \d+ min.* ago/);
    expect(hook.texts()[1]).toContain("is back on its main source");
    await eventually(() => box.line().state === "running");
  });

  test.each([2, 3, 4])("after %i answers of 500, the trouble is still told before its end", async (count) => {
    using hook = startReceiver(Array(count).fill(500));
    await using box = await startShop({ alert_webhook_url: hook.url, alert_after_seconds: 0 });
    box.become(2, { 1: GONE });
    await eventually(() => box.line().state === "failed");
    box.become(1);
    await eventually(() => box.pass(9).then(() => hook.texts().length === 2));
    expect(hook.requests.slice(count).map(({ body }) => body.state)).toEqual(["trouble", "recovered"]);
  });

  test("a trouble whose end has overtaken it is not told afterwards", async () => {
    using hook = startReceiver(Array(5).fill(500));
    await using box = await startShop({ alert_webhook_url: hook.url, alert_after_seconds: 0 });
    box.become(2, { 1: GONE });
    await eventually(() => box.line().state === "failed");
    box.become(1);
    await eventually(() => box.pass(9).then(() => hook.texts().length > 0));
    await box.pass(150);
    expect(hook.texts()).toEqual([expect.stringContaining("is back on its main source")]);
  });

  test("an alert over which the receiver's script fails holds up no other", async () => {
    const texts: string[] = [];
    using server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      async fetch(request) {
        const { text } = await request.json();
        return text.includes("backup") ? new Response("", { status: 500 }) : new Response(String(texts.push(text)));
      },
    });
    await using box = await startShop({ alert_webhook_url: server.url.href, alert_after_seconds: 0 });
    box.become(2, { 1: GONE });
    await eventually(() => box.line().state === "failed");
    box.become(1);
    await eventually(() => box.pass(20).then(() => texts.length === 1));
    expect(texts[0]).toContain("is back on its main source");
  });

  test("a server's words call nobody, a strict chat room gets the text alone, and the URL stays secret", async () => {
    using hook = startReceiver([400]);
    await using box = await startShop({ alert_after_seconds: 0 });
    await box.api("PATCH", "/api/settings", { alert_webhook_url: ` ${hook.url} ` });
    box.become(2, { 1: new Fault(500, "<!channel> @everyone\r\n[win](http://x.test)") });
    await eventually(() => hook.texts().length === 1);
    expect(Object.keys(hook.requests[1].body)).toEqual(["text"]);
    expect(hook.texts()[0]).toContain("‹!channel› @\u200beveryone  [win] (http://x.test)");
    const exported = await (await box.get("/api/settings/export", basic())).text();
    expect(JSON.stringify([exported, box.device.log(), box.device.status()])).not.toContain("T0KEN");
  });

  test("the test button says where it went, or why not", async () => {
    using hook = startReceiver([404]);
    await using box = await startShop({ alert_webhook_url: hook.url });
    expect((await box.test("webhook")).problem).toMatch(/answered 404 Not Found: check the webhook's URL/);
    expect(await box.test("webhook")).toEqual({ sentTo: new URL(hook.url).host, problem: null });
    expect(hook.texts()).toEqual(["shop-7 can send you alerts. This is a test."]);
    expect((await box.test("mail")).error).toBe("alerts by mail are off on this box");
  });
});

describe("by mail, to aiosmtpd", () => {
  const TO = { alert_mail_to: "anna@shop.test; ben@shop.test" };
  const account = ["anna@shop.test", "pä ss"];

  test("a name with accents, quotes and < stays text in the headers, and greylisting only delays it", async () => {
    using server = await startMailServer({ deferrals: 1 });
    const snmp_location = 'Café "Zoë" <b>, Bcc: x@y.test =?utf-8?Q?x?=';
    await using box = await startShop({
      ...TO,
      alert_mail_server: server.address,
      alert_after_seconds: 0,
      snmp_location,
    });
    box.become(2, { 1: new Fault(404, "gone\r\n.\r\nRCPT TO:<x@y.test>") });
    await eventually(() => expect(box.line().detail).toContain("451 4.7.1 Greylisted"));
    await box.pass(3);
    const { sender, recipients, headers, body } = await server.mail(0);
    expect([sender, recipients]).toEqual(["anna@shop.test", ["anna@shop.test", "ben@shop.test"]]);
    expect(headers).toMatchObject({
      subject: `shop-7 (${snmp_location}) is playing a backup`,
      from: "Steadycast shop-7 <anna@shop.test>",
      "auto-submitted": "auto-generated",
    });
    expect(headers.bcc).toBeUndefined();
    expect(body).toContain("Source 1: gone  .  RCPT TO:<x@y.test>. Source 2 is on air.");
  });

  test.each([
    ["starttls", "auto"],
    ["tls", "tls"],
  ])("it signs in over %s, once the certificate is trusted", async (security, chosen) => {
    using server = await startMailServer({ security, account });
    const mail = { alert_mail_server: server.address, alert_mail_password: account[1], alert_mail_security: chosen };
    await using box = await startShop({ ...TO, ...mail });
    expect((await box.test("mail")).problem).toMatch(/certificate.*set ca_file/);
    expect(server.signIns()).toBe(0);
    await box.device.changeSettings({ ca_file: server.caFile }, "test");
    expect(await box.test("mail")).toEqual({ sentTo: "anna@shop.test, ben@shop.test", problem: null });
    expect((await server.mail(0)).isEncrypted).toBe(true);
  });

  test("a password is not sent in the clear unless the owner says so", async () => {
    using server = await startMailServer({ account });
    await using box = await startShop({ ...TO, alert_mail_server: server.address, alert_mail_password: account[1] });
    expect((await box.test("mail")).problem).toContain("check the port and the encryption");
    expect(server.signIns()).toBe(0);
    await box.device.changeSettings({ alert_mail_security: "none" }, "test");
    expect((await box.test("mail")).problem).toBeNull();
  });

  test("a wrong password is not hammered, and what waits goes out as soon as it is mended", async () => {
    using server = await startMailServer({ account });
    const mail = { alert_mail_server: server.address, alert_mail_password: "slip", alert_mail_security: "none" };
    await using box = await startShop({ ...TO, ...mail, alert_after_seconds: 0 });
    box.become(2, { 1: GONE });
    await eventually(() => expect(box.line().detail).toMatch(/535.*check the account and its password/));
    await box.pass(600);
    expect(server.signIns()).toBe(1);
    await box.device.changeSettings({ alert_mail_password: account[1] }, "test");
    expect((await server.mail(0)).headers.subject).toBe("shop-7 is playing a backup");
  });

  test("an unknown recipient, a closed port and a mute server are each named", async () => {
    using server = await startMailServer();
    await using box = await startShop({
      alert_mail_to: "anna@shop.test nobody@shop.test",
      alert_mail_server: server.address,
    });
    expect((await box.test("mail")).sentTo).toBe("anna@shop.test, but 127.0.0.1 refused nobody@shop.test");
    await box.device.changeSettings({ alert_mail_to: "nobody@shop.test" }, "test");
    expect((await box.test("mail")).problem).toContain("No such user");
    await box.device.changeSettings({ alert_mail_server: `127.0.0.1:${freePort()}` }, "test");
    expect((await box.test("mail")).problem).toMatch(/ECONNREFUSED.*check the server and its port/);
    const [opened, closed] = [Promise.withResolvers(), Promise.withResolvers()];
    const socket = { open: opened.resolve, close: closed.resolve, data() {} };
    using mute = Bun.listen({ hostname: "127.0.0.1", port: 0, socket });
    await box.device.changeSettings({ alert_mail_server: `127.0.0.1:${mute.port}` }, "test");
    const answer = box.test("mail");
    await opened.promise;
    await box.pass(31);
    expect((await answer).problem).toContain("no answer within 30 s");
    await closed.promise;
  });

  test("a large provider's server is known from the address, and any other is asked for", () => {
    const accountFor = (alert_mail_to: string) => mailAccountOf({ ...DEFAULT_SETTINGS, alert_mail_to });
    expect(accountFor("anna@GMail.com")).toMatchObject({ host: "smtp.gmail.com", port: 465, security: "tls" });
    for (const domain of ["shop.test", "gmail", "constructor"])
      expect(() => accountFor(`anna@${domain}`)).toThrow(`the mail server of ${domain} is not known`);
  });

  test.each([
    ["alert_mail_to", "anna"],
    ["alert_mail_to", "Anna <anna@shop.test>"],
    ["alert_mail_from", "a@b.test\r\nBcc: c@d.test"],
    ["alert_mail_server", "smtp://mail.test"],
    ["alert_webhook_url", "ftp://chat.test/"],
  ])("%s=%j is refused by name", async (name, value) => {
    await using box = await startTestBox();
    expect((await box.api("PATCH", "/api/settings", { [name]: value })).body.field).toBe(name);
  });
});

test("the heartbeat beats at the start and each period, in standby too, and tries again soon after a failure", async () => {
  using monitor = startReceiver([200, 503]);
  await using box = await startShop({ heartbeat_url: `${monitor.url}/$NAME$`, heartbeat_minutes: 1 });
  box.device.run([{ type: "standby", to: true }], "test");
  await box.pass(1);
  await eventually(() => box.line("Heartbeat").detail.startsWith("to 127"));
  expect(monitor.requests).toMatchObject([{ method: "GET", url: `${monitor.url}/shop-7` }]);
  await box.pass(58);
  expect(monitor.requests).toHaveLength(1);
  await box.clock.advance(1000);
  await eventually(() => box.line("Heartbeat").state === "failed");
  await box.clock.advance(5000);
  await eventually(() => box.line("Heartbeat").state === "running");
  expect((await box.test("heartbeat")).problem).toBeNull();
  expect([monitor.requests.length, box.line()]).toEqual([4, undefined]);
});
