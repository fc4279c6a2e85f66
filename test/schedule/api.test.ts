import { expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { SCHEDULE_FEATURES } from "../../src/schedule/features.ts";
import { startBroker } from "../fleet/support/broker.ts";
import { fastClock, startFleetDevice, startWebServer } from "../fleet/support/fleet-box.ts";
import { eventually } from "../support/eventually.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic, startTestBox } from "../support/test-box.ts";
import { PASSWORD_HASH } from "../support/test-device.ts";
import { SHOP } from "./shop.ts";

const startBox = (options = {}) => startTestBox({ features: SCHEDULE_FEATURES, ...options });
const storedRules = ({ device }) => JSON.parse(device.settings().schedule || "{}").rules;

test("a PUT answers with what it stored, keeps the zone, and can be sent back as it came", async () => {
  await using box = await startBox();
  expect((await box.api("GET", "/api/schedule")).body).toMatchObject({ otherwise: "play", rules: [] });
  await box.api("PUT", "/api/schedule", { timeZone: "Asia/Kathmandu" });
  const answer = await box.api("PUT", "/api/schedule", {
    rules: [{ days: ["Mon"], from: "8:00", to: "24:00", play: {} }],
  });
  const rules = [{ days: ["mon"], from: "08:00", to: "24:00", play: {} }];
  expect(answer).toEqual({ status: 200, body: { timeZone: "Asia/Kathmandu", otherwise: "play", rules } });
  const { body } = await box.api("PUT", "/api/schedule", SHOP);
  expect(await box.api("PUT", "/api/schedule", body)).toEqual({ status: 200, body });
  expect((await box.get("/api/schedule")).status).toBe(401);
});

test.each([
  [{ timeZone: "Berlin" }, "timeZone", /^timeZone must be the name of a zone/],
  [{ rules: [{ name: "A", from: "8:61", play: {} }] }, "rules[0].from", /^rule 1 \(A\): from must be a time/],
  [{ rules: [{ play: { urls: ["htp://a"] } }] }, "rules[0].play.urls", /unknown scheme/],
  [{ rules: [{ at: "8", announce: "rtp://:5004" }] }, "rules[0].announce", /is not a playlist, a folder or a file/],
  [{ rules: [{ at: "8", announce: "library://../settings.json" }] }, "rules[0].announce", /cannot leave the library/],
  ['{\n"rules": [,]}', undefined, /^line 2: this is not JSON/],
])("%j changes nothing, and the answer says why", async (schedule, field, error) => {
  await using box = await startBox();
  await box.api("PUT", "/api/schedule", SHOP);
  const answer = await box.api("PUT", "/api/schedule", schedule);
  expect(answer).toEqual({ status: 400, body: { code: "bad-request", field, error: expect.stringMatching(error) } });
  expect(storedRules(box)).toEqual(SHOP.rules);
});

test("a rule that can never fire, or names a missing file, gets a warning", async () => {
  await using box = await startBox({ stateDirectory: tempFolder({ "library/ad.mp3": "x" }) });
  const announce = "library://AD.mp3";
  const rules = [
    { name: "Open", from: "8", to: "20", play: {} },
    { name: "Lunch", from: "12", to: "14", play: { volume: 9 } },
    { dates: ["2020-01-01"], standby: true },
    { from: "21", to: "23", everyMinutes: 1, announce },
    { days: [], at: "9", announce },
    { at: "9", announce: "library://gone.mp3" },
    { dates: ["02-29"], days: ["mon"], at: "9", announce },
    { dates: ["2090-01-01"], from: "21", play: { urls: ["/no/such/folder"] } },
  ];
  expect((await box.api("PUT", "/api/schedule", { otherwise: "standby", rules })).body.warnings).toEqual([
    "rule 2 (Lunch) can never apply: the rules above it cover all its time",
    "rule 3 can never apply: its dates have passed",
    "rule 4 can never play: the box is in standby at all its times",
    "rule 5 can never play: it has no days",
    "rule 6 names library://gone.mp3, which is missing",
    "rule 8 names /no/such/folder, which is missing",
  ]);
});

test("a password in a rule is never shown, and survives an edit", async () => {
  await using box = await startBox();
  const { body } = await box.api("PUT", "/api/schedule", {
    rules: [{ play: { urls: ["http://me:hunter2@a.test/x"] } }],
  });
  await box.api("PUT", "/api/schedule", { ...body, rules: [{ ...body.rules[0], name: "New" }] });
  expect(storedRules(box)).toEqual([{ name: "New", play: { urls: ["http://me:hunter2@a.test/x"] } }]);
  for (const path of ["schedule", "settings", "settings/export", "status", "events"])
    expect(await (await box.get(`/api/${path}`, basic())).text()).not.toContain("hunter2");
  const elsewhere = await box.api("PUT", "/api/schedule", { rules: [{ play: { urls: ["http://me:***@b.test/x"] } }] });
  expect(elsewhere.body.error).toContain("type the password again");
});

test("the week has each day's spans and announcements, by the wall clock", async () => {
  await using box = await startBox();
  await box.api("PUT", "/api/schedule", SHOP);
  const { days } = (await box.api("GET", "/api/schedule/week?from=2027-03-27")).body;
  const hours = days.map(({ spans }) => spans.map(({ to, rule }) => `${rule} until ${to / 3600}`).join(", "));
  expect(hours.slice(1, 3)).toEqual(["1 until 3, null until 8, 2 until 20, null until 24", "0 until 24"]);
  expect(days.slice(1, 3).map(({ announcements }) => announcements.length)).toEqual([37, 0]);
});

test("an export carries the schedule to another box, and the spare copy holds it", async () => {
  const stateDirectory = tempFolder();
  {
    await using first = await startBox();
    await using second = await startBox({ stateDirectory });
    await first.api("PUT", "/api/schedule", SHOP);
    const { body } = await first.api("GET", "/api/settings/export");
    delete body.settings.http_port;
    expect((await second.api("POST", "/api/settings/import", body)).body.warnings).toEqual([]);
  }
  rmSync(`${stateDirectory}/settings.json`);
  await using again = await startBox({ stateDirectory });
  expect((await again.api("GET", "/api/schedule")).body).toMatchObject(SHOP);
});

test("a schedule as its first format stored it opens whole", async () => {
  const text = readFileSync(`${import.meta.dir}/fixtures/settings.json`, "utf8");
  await using box = await startBox({ files: { "settings.json": text } });
  expect((await box.api("GET", "/api/schedule")).body).toEqual(JSON.parse(JSON.parse(text).settings.schedule));
});

test("a stored zone that does not exist leaves the box playing, and says why", async () => {
  const schedule = JSON.stringify({ ...SHOP, timeZone: "Europe/Atlantis" });
  await using box = await startBox({
    files: { "settings.json": JSON.stringify({ version: 1, settings: { schedule } }) },
  });
  expect(box.player.config.transport).toBe("play");
  expect((await box.api("GET", "/api/schedule")).body.warnings).toEqual([expect.stringContaining("timeZone must be")]);
  expect((await box.api("PUT", "/api/schedule", SHOP)).status).toBe(200);
  await eventually(() => box.device.status().sections.schedule?.timeZone === "Europe/Berlin");
});

test("the update file sets it, and a mistake there changes nothing", async () => {
  const server = startWebServer(`VERSION=1\nschedule=${JSON.stringify(SHOP)}\n`);
  await using box = await startFleetDevice({
    clock: fastClock(20),
    settings: { update_url: server.url, update_period: 0.05 },
  });
  await box.until("Remote configuration", /at VERSION 1$/);
  server.answer = 'VERSION=2\nschedule={"rules":[{"from":"x","play":{}}]}\n';
  await box.until("Remote configuration", /2.*rule 1: from must be a time/);
  expect(storedRules(box)).toEqual(SHOP.rules);
});

test("MQTT sets it once that is allowed, and a box's own schedule outranks its group's", async () => {
  const broker = await startBroker();
  const large = { ...SHOP, rules: Array(40).fill(SHOP.rules).flat() };
  await broker.publish("steadycast/group/all/schedule", JSON.stringify(large, null, 2), "-r");
  await broker.publish("steadycast/box/shop/schedule", JSON.stringify(SHOP), "-r");
  const settings = { hostname: "shop", mqtt_url: broker.url, mqtt_commands: true, password: PASSWORD_HASH };
  await using box = await startFleetDevice({ settings, clock: fastClock(4) });
  await broker.latest("steadycast/box/shop/online", (payload) => payload === "online");
  await Bun.sleep(300);
  expect(box.device.settings().schedule).toBe("");
  await box.device.changeSettings({ mqtt_schedule: true }, "test");
  await eventually(() => expect(storedRules(box)).toEqual(SHOP.rules));
  await broker.publish("steadycast/box/shop/schedule", '{"rules": [{"play": 1}]}');
  await broker.latest("steadycast/box/shop/result", (payload) => payload.includes("rule 1: play must be"));
  await broker.publish("steadycast/box/shop/schedule", "", "-r");
  await eventually(() => expect(storedRules(box)).toEqual(large.rules));
});
