import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Timeline } from "../../src/schedule/timeline.ts";
import { eventually } from "../support/eventually.ts";
import { SHOP, startShop } from "./shop.ts";

/** 2027-01-08 is a Friday. */
const friday = (time: string) => `2027-01-08T${time}+01:00`;
const saturday = (time: string) => `2027-01-09T${time}+01:00`;
const heard = ({ player: { config } }) => [config.transport, config.urls[0], config.settings.volume];
const rung = ({ player, wall }) =>
  player.announcements.map(({ atMs }) => new Date(atMs + wall.aheadMs + 3_600_000).toISOString().slice(11, 19));
const [OPEN, LATE, CLOSED] = [
  ["play", "http://radio.test/", 50],
  ["play", "library://late", 70],
  ["stop", "http://radio.test/", 50],
];

test.each([
  [friday("07:59:59"), CLOSED],
  [friday("08:00:00"), OPEN],
  [saturday("01:59:00"), LATE],
  [friday("01:00:00"), CLOSED],
  ["2026-12-25T12:00+01:00", CLOSED],
  ["2026-12-26T01:00+01:00", LATE],
])("a start at %s lands in %j", async (time, state) => {
  await using shop = await startShop(time);
  expect(heard(shop)).toEqual(state);
});

test("a rule's sources have the stored ones as backups, and nothing stored changes", async () => {
  await using shop = await startShop(friday("19:59:00"));
  const stored = readFileSync(`${shop.stateDirectory}/settings.json`, "utf8");
  await shop.runTo(friday("20:00:00"));
  expect(shop.player.config.urls).toEqual(["library://late", "http://radio.test/"]);
  shop.device.run([{ type: "volume-step", by: 5 }], "test");
  await shop.runTo(friday("20:05:00"));
  expect([shop.device.status().volume, shop.device.settings().volume]).toEqual([75, 50]);
  await shop.device.close();
  expect(readFileSync(`${shop.stateDirectory}/settings.json`, "utf8")).toBe(stored);
});

test("what is done by hand lasts past midnight and an edit, until the next boundary", async () => {
  await using shop = await startShop(friday("19:59:00"));
  shop.device.run([{ type: "mute", to: true }, { type: "stop" }], "test");
  await shop.runTo(friday("20:00:00"));
  expect([...heard(shop), shop.player.config.isMuted]).toEqual([...LATE, false]);
  shop.wall.set(friday("23:59:00"));
  shop.device.run(
    [
      { type: "volume", value: 30 },
      { type: "channel", value: 0 },
    ],
    "test",
  );
  await shop.runTo(saturday("00:01:00"));
  await shop.device.changeSettings({ schedule: JSON.stringify({ ...SHOP, rules: SHOP.rules.slice(1) }) }, "test");
  await shop.runTo(saturday("00:02:00"));
  expect(heard(shop)).toEqual(["play", "http://radio.test/", 30]);
  shop.wall.set(saturday("01:59:50"));
  await shop.runTo(saturday("02:00:00"));
  expect(heard(shop)).toEqual(CLOSED);
  shop.device.run([{ type: "play" }], "test");
  await shop.runTo(saturday("02:10:00"));
  expect(heard(shop)).toEqual(OPEN);
});

test("a step of the clock brings no burst, and a step back no repeat", async () => {
  await using shop = await startShop(friday("09:14:00"));
  await shop.runTo(friday("09:16:00"));
  expect(rung(shop)).toEqual(["09:15:00"]);
  shop.wall.set(friday("09:14:00"));
  await shop.runTo(friday("09:16:00"));
  shop.wall.set(friday("14:50:00"));
  await shop.runTo(friday("15:01:00"));
  expect(rung(shop).slice(1)).toEqual(["15:00:00"]);
});

test("a clock that was a year ahead does not silence the year", async () => {
  await using shop = await startShop("2028-01-07T09:14:50+01:00");
  await shop.clock.advance(20_000);
  shop.wall.set(friday("09:29:00"));
  await shop.runTo(friday("09:31:00"));
  expect(rung(shop).slice(1)).toEqual(["09:30:00"]);
});

test("a start just after an announcement does not ring it again", async () => {
  await using shop = await startShop(friday("09:15:01"));
  await shop.runTo(friday("09:16:00"));
  expect(rung(shop)).toEqual([]);
});

test("until the time is known it plays the stored sources, rings nothing, and says so", async () => {
  await using shop = await startShop(friday("19:44:00"), SHOP, { isKnown: false });
  await shop.runTo(friday("20:01:00"));
  expect([heard(shop), rung(shop)]).toEqual([OPEN, []]);
  expect(shop.device.status().sections.schedule).toMatchObject({ isTimeKnown: false });
  expect(shop.device.log().filter(({ text }) => text.includes("the time is not known yet"))).toHaveLength(1);
  shop.wall.known = true;
  await shop.clock.advance(2000);
  expect([heard(shop), rung(shop)]).toEqual([LATE, []]);
});

test("adverts rest while the music is stopped by hand, and a set time still rings", async () => {
  await using shop = await startShop(friday("17:44:00"));
  shop.device.run([{ type: "standby", to: true }], "test");
  await shop.runTo(friday("17:46:00"));
  shop.wall.set(friday("19:44:00"));
  await shop.runTo(friday("19:46:00"));
  expect(rung(shop)).toEqual(["19:45:00"]);
});

test("an edit in the last seconds calls off what it removes, and repeats nothing that it keeps", async () => {
  const bell = (announce: string) => ({ at: ["10:00"], announce });
  await using shop = await startShop(friday("09:59:58"), { timeZone: "Europe/Berlin", rules: [bell("a"), bell("b")] });
  await shop.device.changeSettings(
    { schedule: JSON.stringify({ timeZone: "Europe/Berlin", rules: [bell("b")] }) },
    "test",
  );
  await shop.runTo(friday("10:00:05"));
  expect(shop.player.announcements.map(({ url, signal }) => [url, signal.aborted])).toEqual([
    ["a", true],
    ["b", false],
  ]);
});

test("with the schedule removed the box plays again, and the status tells what comes next while there is one", async () => {
  await using shop = await startShop(friday("07:00:00"));
  expect(shop.device.status().sections.schedule).toMatchObject({ now: { action: "standby", rule: "" } });
  expect(shop.device.status().sections.schedule.next.slice(0, 2)).toEqual([
    { time: "2027-01-08 08:00:00", action: "play", rule: "Open" },
    { time: "2027-01-08 09:00:00", action: "announce", rule: "Offers" },
  ]);
  shop.device.run([{ type: "factory-defaults" }], "test");
  await eventually(() => shop.device.status().sections.schedule === undefined);
  expect(shop.player.config.transport).toBe("play");
});

test("turns count on by one, over nights, weekends and closed hours", () => {
  const rules = [
    { from: "08:00", to: "18:00", play: {} },
    { days: ["mon", "thu"], everyMinutes: 15, announce: "ads" },
  ];
  const timeline = new Timeline({ timeZone: "Europe/Berlin", otherwise: "standby", rules });
  const turns = timeline.firingsBetween(Date.UTC(2027, 2, 20), Date.UTC(2027, 3, 3)).map((one) => timeline.turnOf(one));
  expect(turns.map((turn) => turn - turns[0])).toEqual([...Array(4 * 40).keys()]);
});
