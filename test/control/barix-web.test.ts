import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { eventually } from "../support/eventually.ts";
import { rawExchange } from "../support/raw-tcp.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";

async function box(files = {}, settings = {}) {
  const started = await startTestBox({ stateDirectory: tempFolder(files), settings });
  const answer = async (response: Response) => [response.status, await response.text()];
  const ask = async (path: string, headers: Record<string, string> = basic()) =>
    answer(await started.get(path, headers));
  const post = async (form: string, headers: Record<string, string> = basic()) =>
    answer(await started.request("POST", "/setup.cgi", form, headers));
  return { ...started, ask, post };
}

test("rc.cgi takes the password anywhere in the sequence, or by Basic, and answers an empty page", async () => {
  await using b = await box();
  expect(await b.ask("/rc.cgi?v=3&a=open%20sesame&b=-2", {})).toEqual([200, ""]);
  expect(await b.ask("/rc.cgi?a=open+sesame&t=+2", {})).toEqual([200, ""]);
  expect(await b.ask("/rc.cgi?c=19&L=volume.ack")).toEqual([200, "<volume>3</volume>\r\n"]);
  expect((await b.get("/rc.cgi?V=0")).headers.get("www-authenticate")).toStartWith("Basic");
  expect((await b.ask("/rc.cgi?V=0&a=wrong", {}))[0]).toBe(401);
  expect(await b.ask("/rc.cgi?V=0&v=21")).toEqual([400, expect.stringMatching(/^v .* 0 to 20/)]);
  expect((await b.ask("/rc.cgi?V=0&L=missing.html"))[0]).toBe(404);
  expect((await b.request("HEAD", "/rc.cgi?V=0", undefined, basic())).status).toBe(405);
  expect([
    (await b.ask(`/rc.cgi?${"b=1&".repeat(256)}`))[0],
    (await b.ask(`/rc.cgi?${"b=2&".repeat(257)}`))[0],
  ]).toEqual([200, 414]);
  expect(b.device.status()).toMatchObject({ volume: 17, balance: 1, treble: 2 });
});

test("an old controller is understood: HTTP/1.0, no Host, and a plus in its password", async () => {
  await using b = await box({}, { password: "a+b" });
  expect(await rawExchange(b.port, "GET /rc.cgi?a=a+b&v=4&L=volume.ack HTTP/1.0\r\n\r\n", /<\/volume>/)).toMatch(
    / 200 .*<volume>4</s,
  );
});

test("setup.cgi sets bytes, words, bits, strings and addresses, by POST or GET", async () => {
  await using b = await box({ "web/done.html": '&L(0,"*");&LSetup(1,"%u",244);' });
  const form =
    "S700=http%3A%2F%2Fradio.example%2Fcaf%E9&B244=61&c245=-3&B246=252&B247=-1&W696=300&B277b0=1&B277b2=1&B80b2-3=2&B80b4-5=3&B81=1";
  const network = "B0=192&B1=168&B2=001&B3=20&N8B3=0&N8B2=255&N8B1=255&N8B0=255";
  expect(await b.post(`${form}&${network}&B498=3&i680=-5&B116=9&P2=x&priority_port=5004&L=done.html`)).toEqual([
    200,
    "61",
  ]);
  expect(b.device.settings()).toMatchObject({
    ...{
      url1: "http://radio.example/café",
      balance: -3,
      bass: -4,
      treble: -1,
      max_check_period: 300,
      priority_port: 5004,
    },
    ...{ shuffle: true, usb_backup_switch_immediately: true, serial_mode: "7E1", serial_baud: "19200" },
    ...{ ip_address: "192.168.1.20", netmask: "255.255.255.0" },
  });
  const log = await eventually(
    () =>
      b.device.log().length === 3 &&
      b.device
        .log()
        .map(({ text }) => text)
        .join("\n"),
  );
  expect(log).toMatch(/skipped .*: B498, i680, B116, P2/);
  expect(log).toMatch(/address is not available/);
  expect(await b.ask("/setup.cgi?B277=2")).toEqual([200, ""]);
  expect(b.device.settings()).toMatchObject({ shuffle: false, usb_backup_switch_immediately: false });
});

test.each([
  ["B244=101", /^B244 \(volume\) .* 0 to 100/],
  ["B244=300", /^B244 \(volume\) .* 0 to 100/],
  ["B244=-1", /0 to 100/],
  ["B244=", /0 to 100/],
  ["c245=-11", /^c245 \(balance\) .* -10 to 10/],
  ["B277b0=2", /^B277b0 \(shuffle\) .* 0 to 1/],
  ["B1=256", /^B1 \(ip_address\) .* 0 to 255/],
  ["N8B1=255", /netmask/],
  ["B81=77", /^B81 \(serial_baud\) must be one of/],
  ["B241=90&B242=10", /volume_min must not be above/],
  ["S98=a%0d%0aSet-Cookie:x", /^S98 \(hostname\)/],
  ["X5=1", /^X5 is not a setup field/],
])("setup.cgi with %s changes nothing", async (field, reason) => {
  await using b = await box();
  expect(await b.post(`B247=5&${field}`)).toEqual([400, expect.stringMatching(reason)]);
  expect(b.device.settings().treble).toBe(0);
});

test("P1 sets the first password, and from then on carries the old one", async () => {
  await using b = await box({}, { password: "" });
  expect((await b.post("B244=1", {}))[0]).toBe(403);
  expect((await b.post("P1=one", { "x-forwarded-for": "203.0.113.9" }))[0]).toBe(403);
  const race = await Promise.all([b.post("P1=one", {}), b.post("P1=one", {})]);
  expect(race.map(([status]) => status)).toContain(200);
  expect(b.events.filter(({ type }) => type === "settings").length).toBe(1);
  expect((await b.post("P1=two", {}))[0]).toBe(401);
  expect((await b.post("P1.1=two", basic("one")))[0]).toBe(400);
  expect((await b.post("P1=&P1.1=&B244=1", basic("one")))[0]).toBe(200);
  expect((await b.post("P1=one&P1.1=two", {}))[0]).toBe(200);
  expect([(await b.ask("/status2", basic("one")))[0], (await b.ask("/status2", basic("two")))[0]]).toEqual([401, 200]);
});

test("the status pages read as public clients expect", async () => {
  await using b = await box({}, { url1: "http://dj:hunter2@radio.example/;stream?a&b", volume: 35, shuffle: true });
  b.player.reportedSource = { title: "A;\r\nB <b>" };
  const values = (await b.ask("/realtime_status.txt"))[1].split(";\r\n");
  expect([values[2], values[3], ...values.slice(20)]).toEqual([
    "-12",
    "-14",
    "http://dj:***@radio.example/%3Bstream?a&b",
    "A,  B <b>",
    "",
  ]);
  const ids = Object.fromEntries(
    [...(await b.ask("/status2"))[1].matchAll(/id="(\w+)">([^<]*)<\/td/g)].map((match) => match.slice(1)),
  );
  const url = "http://dj:***@radio.example/;stream?a&amp;b";
  expect(ids).toMatchObject({
    url1: url,
    url2: "",
    url3: "playlist.m3u",
    streamurl: url,
    mediaformat: "MP3",
    hwtype: "14",
    volume: "35",
  });
  expect(ids).toMatchObject({
    buffer: "64000",
    streamnumber: "1",
    channels: "2",
    birate: "128",
    relay8: "9",
    shuffle: "On",
    rtpdelayave: "0",
  });
  expect(ids.macaddress).toMatch(/^(\w\w:){5}\w\w$/);
});

test("an owner's files override ours, with their own types, headers and password levels", async () => {
  const files = {
    "web/index.html": "<h1>Shop</h1>",
    "web/volume.ack": '&L(0,"*");<v>&LSetup(1,"%u",244);</v>',
    "web/mimetype.ini": "\ufeff; types\r\nACK text/x-ack\r\n.dat=application/x-shop\r\n",
    "web/img/a.dat": '&LState(1,"%u",24);',
    "web/setup.html": '&L(0,"*",2);guarded',
    "web/go": '&L(0,"*");\r\nHTTP/1.0 302 Found\r\nLocation: /x?&LState(1,"%s",34);\r\nContent-Length: 99\r\n\r\nmoved',
    "web/latin.html": Buffer.from('&L(0,"*");caf\xe9', "latin1"),
  };
  await using b = await box(files, { trusted_hosts: "127.0.0.1" });
  b.player.reportedSource = { title: "é\r\nSet-Cookie: a=b" };
  const seen = async (path: string) => {
    const response = await b.get(path);
    return [response.status, response.headers.get("content-type"), await response.text()];
  };
  expect(await seen("/")).toEqual([200, expect.stringMatching(/^text\/html/), "<h1>Shop</h1>"]);
  expect((await seen("/steadycast"))[2]).toContain("Steadycast");
  expect(await seen("/rc.cgi?V=7&L=volume.ack")).toEqual([200, "text/x-ack", "<v>7</v>"]);
  expect(await seen("/img/a.dat")).toEqual([200, "application/x-shop", files["web/img/a.dat"]]);
  expect(await seen("/latin.html")).toEqual([200, "text/html; charset=utf-8", "café"]);
  expect([
    (await seen("/setup.html"))[0],
    (await seen("/rc.cgi?V=9&L=setup.html"))[0],
    b.device.status().volume,
  ]).toEqual([401, 401, 7]);
  expect(await b.ask("/setup.html")).toEqual([200, "guarded"]);
  const moved = await b.get("/go");
  expect([moved.status, moved.headers.get("location"), moved.headers.get("set-cookie"), await moved.text()]).toEqual([
    302,
    "/x?%C3%A9  Set-Cookie: a=b",
    null,
    "moved",
  ]);
});

test("neither L= nor a path nor a link leaves the web folder", async () => {
  await using b = await box({
    "private.txt": "PRIVATE",
    "web-old/a.txt": "PRIVATE",
    "web/.hidden": "PRIVATE",
    "web/sub/a.txt": "",
  });
  symlinkSync("../private.txt", `${b.stateDirectory}/web/link.txt`);
  symlinkSync("../web-old", `${b.stateDirectory}/web/old`);
  const names = [
    "../private.txt",
    "..%2Fprivate.txt",
    "%2e%2e/private.txt",
    "sub/../../private.txt",
    "..%5Cprivate.txt",
    "%252e%252e/private.txt",
  ];
  for (const name of [
    ...names,
    `${b.stateDirectory}/private.txt`,
    "link.txt",
    "old/a.txt",
    ".hidden",
    "sub/a.txt%00",
    "sub",
    "constructor",
  ]) {
    for (const target of [`/${name}`, `/rc.cgi?L=${name}`, `/setup.cgi?L=${name}`]) {
      const request = `GET ${target} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: ${basic().authorization}\r\n\r\n`;
      expect(await rawExchange(b.port, request, /\r\n\r\n/)).toStartWith("HTTP/1.1 404");
    }
  }
});

test("P4 is the SNMP community, which no answer or log shows", async () => {
  await using b = await box();
  expect((await b.post("P4=monitors&S444=shop"))[0]).toBe(200);
  expect(b.device.settings()).toMatchObject({ snmp_community: "monitors", snmp_name: "shop" });
  for (const path of ["/api/settings", "/api/settings/export", "/api/events"]) {
    expect((await b.ask(path))[1]).not.toContain("monitors");
  }
});

test("a URL posted with a bare & cannot replace the password", async () => {
  await using box = await startTestBox();
  const before = box.device.settings();
  const answer = await box.request("POST", "/setup.cgi", "S700=http://radio.invalid/?user=a&password=b", basic());
  expect([answer.status, box.device.settings()]).toEqual([400, before]);
});
