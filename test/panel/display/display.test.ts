import { expect, spyOn, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { Fault } from "../../../src/common/fault.ts";
import { PANEL_FEATURES, USB } from "../../../src/panel/features.ts";
import { eventually } from "../../support/eventually.ts";
import { settle } from "../../support/virtual-clock.ts";
import { startPanel } from "../support/panel-device.ts";

const RESTING = "URL 1|URL 1  128 kb/s";

async function started(options = {}) {
  const box = await startPanel(options);
  await box.clock.advance(4500);
  return box;
}

test("the display greets, gives the address time to be read, and then shows the title", async () => {
  await using box = await startPanel();
  expect(box.screenText()).toBe("Steadycast|Starting");
  await box.clock.advance(1500);
  box.player.reportedSource = { title: "Nina Simone - Feeling Good" };
  box.player.emit({ type: "title", source: 1, title: "Nina Simone - Feeling Good" });
  await box.clock.advance(2000);
  expect(box.screenText()).toBe(`IP address|${box.device.status().network.address.replace(/^0.0.0.0$/, "none yet")}`);
  await box.clock.advance(600);
  expect(box.screenText()).toBe("Nina Simone - Fe|URL 1  128 kb/s");
  await box.clock.advance(2100);
  expect(JSON.parse(JSON.stringify(box.device.status())).sections.display.rows[0]).toBe("na Simone - Feel");
});

test("an owner's standby screen outlasts the news of the source that stops", async () => {
  const program = 'F2:P("\\014State");F3:P("\\014");P(s1);F60:P("\\014Asleep");';
  await using box = await started({ files: { "ex110.ddf": program } });
  await box.send("c=102");
  box.player.reportedSource = { fault: new Fault(2, "gone") };
  await box.clock.advance(6000);
  expect(box.screenText()).toBe("Asleep|");
  await box.send("c=103");
  expect(box.screenText()).toBe("URL 1|");
});

test("a key does not wait for the greeting", async () => {
  await using box = await startPanel();
  await box.send("c=19");
  expect(box.screenText()).toBe("Volume  52%|========");
});

test.each([
  ["V=100", "Volume 100%|================", RESTING],
  ["V=0&c=20", "Volume   0%|", RESTING],
  ["c=8", "Volume  50%|Muted", "URL 1|Muted"],
  ["c=30", "Shuffle on|", RESTING],
  ["c=77", "Repeat off|", RESTING],
  ["c=104", "Sleep timer on|", RESTING],
  ["c=2", "URL 1|Stopped", "URL 1|Stopped"],
  ["c=3", "URL 1|Paused", "URL 1|Paused"],
  ["c=101", "Standby|", "Standby|"],
  ["r=4&r=2", "Channel 42|Press Play", "Channel 42|Press Play"],
  ["c=99", "Restarting|", "Restarting|"],
  ["c=94", "Factory defaults|", RESTING],
])("%s shows %s at once", async (commands, atOnce, later) => {
  await using box = await started();
  await box.send(commands);
  expect(box.screenText()).toBe(atOnce);
  await box.clock.advance(1900);
  expect(box.screenText()).toBe(atOnce);
  await box.clock.advance(6000);
  expect(box.screenText()).toBe(later);
  expect(box.device.status().sections.display.backlight).toBe(commands === "c=101" ? 0 : 15);
});

test("tuning, a message, a new bit rate and a firmware update each show", async () => {
  await using box = await started({ settings: { lcd_size: "20x4" } });
  const secondRowAfter = async (reported, reportedSource = {}) => {
    Object.assign(box.player, { reported, reportedSource });
    await box.clock.advance(5000);
    return box.screenText().split("|").slice(1, 3).join("|");
  };
  expect(await secondRowAfter({ state: "buffering", onAir: 0 }, { fault: new Fault(404, "") })).toBe(
    "Tuning: err 404|Volume 50%",
  );
  expect(await secondRowAfter({ message: "priority" })).toBe("Message|Volume 50%");
  expect(await secondRowAfter({ onAir: 3 })).toBe("URL 3  128 kb/s|Volume 50%");
  expect(await secondRowAfter({ onAir: 3 }, { format: { bitrateKbps: 63.6 } })).toBe("URL 3   64 kb/s|Volume 50%");
  box.device.emit({ type: "update", kind: "firmware", phase: "begins" });
  await box.clock.advance(20_000);
  expect(box.screenText()).toBe("Updating|firmware||");
  box.device.emit({ type: "update", kind: "firmware", phase: "succeeded" });
  await box.send("c=99");
  expect(box.screenText()).toBe("Starting the|new firmware||");
});

test("a channel is named by its line in channels.ini, in which empty lines count", async () => {
  const files = { "channels.ini": Buffer.from("Zero\r\n\r\nCafé Jazz\r\n", "latin1") };
  await using box = await started({ settings: { url1: "http://127.0.0.1:9/$NUM$" }, files });
  expect(box.screenText()).toStartWith("Zero|");
  await box.send("c=15");
  await box.clock.advance(2000);
  expect(box.screenText()).toStartWith("Channel 1|URL 1");
  await box.send("r=2");
  expect(box.screenText()).toBe("Channel 2|Café Jazz");
  await box.send("c=1");
  await box.clock.advance(2000);
  expect(box.screenText()).toStartWith("Café Jazz|URL 1");
});

test("channel names in an old code page are read in title_charset", async () => {
  const settings = { url1: "http://127.0.0.1:9/$NUM$", title_charset: "windows-1251" };
  await using box = await started({ settings, files: { "channels.ini": Uint8Array.of(0xd0, 0xee, 0xea) } });
  expect(box.screenText()).toStartWith("Рок|");
});

test("each event runs the function with Barix's number", async () => {
  const numbers = [0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 60, 61, 80, 81, 82, 83, 84, 91, 92, 93];
  await using box = await started({
    files: { "ex110.ddf": numbers.map((n) => `F${n}:P("\\033[2J${n}");`).join("\n") },
  });
  const seen = [];
  for (const commands of [
    "c=19",
    "c=77",
    "c=77",
    "c=6",
    "c=7",
    "c=104",
    "c=104",
    "r=1",
    "r=2",
    "c=2",
    "c=102",
    "c=103",
    "c=94",
    "c=99",
  ]) {
    await box.send(commands);
    seen.push(box.screenText());
  }
  for (const kind of ["settings", "firmware"]) {
    for (const phase of ["begins", "failed", "succeeded"]) {
      box.device.emit({ type: "update", kind, phase });
      await settle();
      seen.push(box.screenText());
    }
  }
  expect(seen.join("")).toBe("5|7|6|8|9|10|11|13|12|12|60|61|92|91|80|81|81|82|84|83|");
});

test("a broken display file is reported with its line, and the built-in one runs until it is mended", async () => {
  await using box = await started({ files: { "ex110.ddf": 'F0:P("a");\nF2:Q();' } });
  expect(box.feature("Display")).toMatchObject({
    state: "failed",
    detail: expect.stringContaining("ex110.ddf:2:4: Q is not"),
  });
  expect(box.screenText()).toBe("URL 1|ex110.ddf:2:4: Q");
  const showsSoon = (screenText: string) =>
    eventually(() => box.clock.advance(200).then(() => box.screenText() === screenText), { intervalMs: 5 });
  writeFileSync(`${box.stateDirectory}/ex110.ddf`, 'F2:P("Mine");');
  await showsSoon("Mine|");
  expect(box.feature("Display").state).toBe("running");
  rmSync(`${box.stateDirectory}/ex110.ddf`);
  await showsSoon(RESTING);
});

test("an upload is checked before it is stored", async () => {
  await using box = await started();
  await expect(box.call("PUT", "/api/panel/ex110.ddf", "F0:P(1);")).rejects.toThrow("ex110.ddf:1:6: expected a string");
  expect(await (await box.call("GET", "/api/panel/ex110.ddf")).text()).toContain("F93:");
  await box.call("PUT", "/api/panel/ex110.ddf", 'F0:P("Hello");');
  expect(box.screenText()).toBe("Hello|");
  await box.call("DELETE", "/api/panel/ex110.ddf");
  expect(box.screenText()).toBe("Steadycast|Starting");
});

test("an endless loop is reported once, and the box goes on", async () => {
  await using box = await started({ files: { "ex110.ddf": 'F2:P("ok");\nF5:G(5);\nF20:G(20);' } });
  for (let press = 0; press < 5; press++) await box.send("c=19");
  await box.clock.advance(5000);
  expect(box.device.log().filter(({ text }) => text.includes("ex110.ddf:2:4: an endless loop"))).toHaveLength(1);
  expect([box.device.status().volume, box.screenText()]).toEqual([60, "ok|"]);
});

test("a mistake in steadycast.ini is shown", async () => {
  const start = async (context) => context.reportProblem("steadycast.ini:7: volume must be a number");
  await using box = await started({
    features: [...PANEL_FEATURES, { name: "steadycast.ini", restartsOn: [], isOn: () => true, start }],
  });
  expect(box.screenText()).toBe("URL 1|steadycast.ini:7");
});

test.each([
  [{ lcd: "i2c", lcd_i2c_bus: "/nonexistent/i2c" }, "LCD: /nonexistent/i2c does not exist"],
  [{ lcd: "gpio", gpio_chip: "/dev/null" }, "LCD: /dev/null is not that kind of device"],
  [{ serial_display: "/dev/null" }, "serial display: /dev/null is not a serial port"],
])("a missing display is logged once, and the page's panel works on: %j", async (settings, detail) => {
  await using box = await started({ settings });
  await eventually(() => box.feature("Display").detail === detail, { intervalMs: 5 });
  await box.clock.advance(60_000);
  expect(box.device.log().filter(({ text }) => text.includes(detail))).toHaveLength(1);
  expect(box.device.status().sections.display).toMatchObject({
    rows: ["URL 1".padEnd(16), "URL 1  128 kb/s "],
    isAttached: false,
  });
});

test("a configured box at rest does not wake for its panel", async () => {
  const wakes = async (features) => {
    await using box = await started({ features });
    const timers = spyOn(box.clock, "after");
    await box.clock.advance(60_000);
    return timers.mock.calls.length;
  };
  const withoutUsb = PANEL_FEATURES.filter((feature) => feature !== USB);
  expect((await wakes(withoutUsb)) - (await wakes([]))).toBe(0);
});

test("a display that nobody has looked at for a while is up to date at the first look", async () => {
  await using box = await started();
  await box.clock.advance(60_000);
  box.player.reportedSource = { format: { ...box.device.status().format, bitrateKbps: 320 } };
  await box.clock.advance(60_000);
  expect(box.screenText()).toBe("URL 1|URL 1  320 kb/s");
});
