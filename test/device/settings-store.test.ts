import { afterEach, expect, setSystemTime, spyOn, test } from "bun:test";
import { mkdirSync, readFileSync, rmdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describeSettingsFile } from "../../src/device/store/describe-settings-file.ts";
import { parseSettingsFile, salvageSettingsFile } from "../../src/device/store/settings-file.ts";
import { StorageError } from "../../src/device/store/state-files.ts";
import { TextError } from "../../src/text/encoding.ts";
import { eventually } from "../support/eventually.ts";
import { propertyRuns } from "../support/property.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const FIRST_VERSION = readFileSync(`${import.meta.dir}/../fixtures/settings-v1.json`, "utf8");
const stored = (folder: string, name = "settings.json") =>
  JSON.parse(readFileSync(`${folder}/${name}`, "utf8")).settings;

afterEach(() => setSystemTime());

async function folderWith(change: object) {
  const stateDirectory = tempFolder();
  await using first = await startTestDevice({ stateDirectory });
  await first.device.changeSettings(change, "test");
  return stateDirectory;
}

test.each([
  ["as it was written", Buffer.from(FIRST_VERSION)],
  ["saved by Notepad", Buffer.from(`\ufeff${FIRST_VERSION.replaceAll("\n", "\r\n")}`, "utf16le")],
])("a file from the first version still loads, %s", async (_, bytes) => {
  await using box = await startTestDevice({ files: { "settings.json": bytes } });
  expect(box.device.settings()).toMatchObject(JSON.parse(FIRST_VERSION).settings);
  expect(box.device.status().features).toEqual([]);
  expect(box.player.config.lastKnownTimeMs).toBe(Date.parse("2026-12-21T09:30:00Z"));
  expect(await box.device.access.check({ address: "192.0.2.1", password: "first version" }, "settings")).toBe(
    "allowed",
  );
});

test("a password typed into the file is replaced by its hash, and a later version's settings are kept", async () => {
  const files = { "settings.json": '{"version": 2, "settings": {"password": "typed in", "hologram": [1]}}' };
  await using box = await startTestDevice({ files });
  for (const name of ["settings.json", "settings.spare.json"]) {
    expect(stored(box.stateDirectory, name)).toEqual({ password: expect.stringMatching(/^\$2b\$10\$/), hologram: [1] });
    expect(statSync(`${box.stateDirectory}/${name}`).mode & 0o077).toBe(0);
  }
  expect(await box.device.access.check({ address: "192.0.2.1", password: "typed in" }, "settings")).toBe("allowed");
});

test.each([
  ["cut off", (text: string) => text.slice(0, 60)],
  ["empty", () => ""],
  ["zeroed", (text: string) => "\0".repeat(text.length)],
  ["out of range", (text: string) => text.replace('"bass": 4', '"bass": 44')],
  ["of another program", () => "[1, 2]"],
  ["huge", () => " ".repeat(2_000_000)],
])("a file that is %s is set aside, and the last good one is used", async (_, damage) => {
  const stateDirectory = await folderWith({ bass: 4, url1: "http://radio.example/a" });
  const damaged = damage(readFileSync(`${stateDirectory}/settings.json`, "utf8"));
  writeFileSync(`${stateDirectory}/settings.json`, damaged);
  await using box = await startTestDevice({ stateDirectory });
  expect(box.device.settings()).toMatchObject({ bass: 4, url1: "http://radio.example/a" });
  expect(box.device.status().features).toMatchObject([
    { name: "Settings", detail: expect.stringMatching(/set aside.*last good/) },
  ]);
  expect(readFileSync(`${stateDirectory}/settings.json.damaged`, "utf8")).toBe(damaged);
  expect(stored(stateDirectory).bass).toBe(4);
});

test("with no good copy, one bad value does not unlock the box", async () => {
  await using box = await startTestDevice({
    files: { "settings.json": FIRST_VERSION.replace('"volume": 64', '"volume": 640') },
  });
  expect(box.device.status()).toMatchObject({ hasPassword: true, volume: 50, channel: 7 });
  expect(box.device.log()[0].text).toMatch(/^settings.json:8: volume must be/);
});

test.each([
  ["is cut off inside a number", FIRST_VERSION.split("4,\n")[0], { volume: 50, channel: 0 }],
  ["has a comma too many", FIRST_VERSION.replace('.20"', '.20",'), { volume: 64, channel: 7 }],
  ["has a line commented out", FIRST_VERSION.replace('"channel"', '// "channel"'), { volume: 64, channel: 0 }],
])("nor does a file that %s", async (_, text, rest) => {
  await using box = await startTestDevice({ files: { "settings.json": text } });
  expect(box.device.status()).toMatchObject({ hasPassword: true, ...rest });
  expect(stored(box.stateDirectory).url2).toBe("rtp://0.0.0.0:4444");
});

test("a volume that a full disk refused is stored once there is room, with no further command", async () => {
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock });
  mkdirSync(`${box.stateDirectory}/settings.json.new`);
  box.device.run([{ type: "volume", value: 9 }], "test");
  await clock.advance(2000);
  await eventually(() => box.device.status().features.length === 1);
  await expect(box.device.files.remove("settings.json.new")).rejects.toBeInstanceOf(StorageError);
  rmdirSync(`${box.stateDirectory}/settings.json.new`);
  await clock.advance(60_000);
  await eventually(() => box.device.status().features.length === 0);
  expect(stored(box.stateDirectory)).toEqual({ volume: 9 });
});

test("a disk that refuses a write changes nothing, and commands work on", async () => {
  const stateDirectory = await folderWith({ bass: 4 });
  await using box = await startTestDevice({ stateDirectory });
  mkdirSync(`${stateDirectory}/settings.json.new`);
  await expect(box.device.changeSettings({ bass: 5 }, "test")).rejects.toBeInstanceOf(StorageError);
  box.device.run([{ type: "volume", value: 9 }], "test");
  expect(box.device.status()).toMatchObject({ bass: 4, volume: 9, features: [{ name: "Settings", state: "failed" }] });
  expect(stored(stateDirectory)).toEqual({ bass: 4 });
  rmdirSync(`${stateDirectory}/settings.json.new`);
  await box.device.changeSettings({ bass: 5 }, "test");
  expect([stored(stateDirectory), box.device.status().features]).toEqual([{ bass: 5, volume: 9 }, []]);
});

test("a run of key presses makes one save, a day of play none, and a restless controller few", async () => {
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock });
  const write = spyOn(box.device.files, "write").mockResolvedValue();
  const saved = () => write.mock.calls.filter(([name]) => name === "settings.json").map(([, text]) => text);
  const saves = () => saved().length;
  for (let press = 0; press < 20; press++) {
    box.device.run([{ type: "volume-step", by: 2 }], "test");
    await clock.advance(300);
  }
  expect(saves()).toBe(0);
  await clock.advance(2000);
  expect([saves(), saved()[0]]).toEqual([1, expect.stringContaining('"volume": 90')]);
  box.device.run([{ type: "volume", value: 90 }], "test");
  await clock.advance(24 * 3_600_000);
  expect(saves()).toBe(1);
  for (let step = 0; step < 1200; step++) {
    box.device.run([{ type: "volume", value: step % 100 }], "test");
    await clock.advance(3000);
  }
  expect(saves()).toBeLessThan(35);
  await clock.advance(400_000);
  expect(saved().at(-1)).toContain('"volume": 99');
});

test("--set is not stored, gives way to a later change, and outlives factory defaults", async () => {
  await using box = await startTestDevice({ settings: { bass: 2, treble: 2 } });
  await Promise.all(
    [{ treble: 3 }, { balance: 1 }, { password: "new" }].map((change) => box.device.changeSettings(change, "test")),
  );
  expect(stored(box.stateDirectory)).toEqual({ treble: 3, balance: 1, password: expect.any(String) });
  box.device.run([{ type: "factory-defaults" }], "test");
  expect(box.device.settings()).toMatchObject({ bass: 2, treble: 2, balance: 0, password: "" });
  await eventually(() => expect(stored(box.stateDirectory, "settings.spare.json")).toEqual({}));
});

test("the last known time survives a clock that is not set, but not one that ran wild", async () => {
  setSystemTime(new Date("2027-03-01"));
  const stateDirectory = await folderWith({ bass: 1 });
  const floorAt = async (date: string) => {
    setSystemTime(new Date(date));
    await using box = await startTestDevice({ stateDirectory });
    const { lastKnownTimeMs } = box.player.config;
    await box.device.changeSettings({ hostname: `at-${date}` }, "test");
    return lastKnownTimeMs;
  };
  expect([await floorAt("1970-01-02"), await floorAt("2077-01-01")]).toEqual([
    Date.parse("2027-03-01"),
    Date.parse("2027-03-01"),
  ]);
  rmSync(`${stateDirectory}/settings.json`);
  expect(await floorAt("2027-03-02")).toBeUndefined();
});

test("the checker prints the settings without passwords, or the line at fault", () => {
  expect(describeSettingsFile(Buffer.from(FIRST_VERSION)).slice(0, 2)).toEqual([
    "password=***",
    "url1=http://dj:***@radio.example/live$NUM$",
  ]);
  const lineOf = (text: string) => {
    try {
      parseSettingsFile(Buffer.from(text));
    } catch (error) {
      return error.line;
    }
  };
  const slips = [
    ['"volume": 64,', '"volume": 64'],
    ['"shuffle": true', '"shuffle": yes'],
    ['.20"', '.20",'],
    ['"19200"', '"19201"'],
  ];
  expect(slips.map(([good, bad]) => lineOf(FIRST_VERSION.replace(good, bad)))).toEqual([9, 11, 15, 13]);
});

test("any damage to a file gives settings or a line number", () => {
  fc.assert(
    fc.property(fc.nat(FIRST_VERSION.length), fc.nat(20), fc.string({ unit: "binary" }), (at, cut, junk) => {
      try {
        parseSettingsFile(Buffer.from(FIRST_VERSION.slice(0, at) + junk + FIRST_VERSION.slice(at + cut)));
      } catch (error) {
        expect(error).toBeInstanceOf(TextError);
        expect(error.message).not.toContain("hunter2");
      }
    }),
    propertyRuns(300),
  );
});

test("a file is not held to the page's usual port, and a contradiction costs only the setting at fault", async () => {
  const file = (settings: object) => ({ "settings.json": JSON.stringify({ version: 1, settings }) });
  await using moved = await startTestDevice({ files: file({ tcp_command_port: 8080 }), settings: { http_port: 80 } });
  expect([moved.device.settings().tcp_command_port, moved.device.status().features]).toEqual([8080, []]);
  await using muddled = await startTestDevice({ files: file({ volume_min: 60, volume_max: 40, bass: 2 }) });
  expect(muddled.device.settings()).toMatchObject({ volume_min: 0, volume_max: 40, bass: 2 });
});

test.each([
  ["url1", "htp://radio.example/", /url1 cannot be used/],
  ["url2", "rtp://0.0.0.0", /needs a port/],
  ["url2", "line://?bufer=20", /unknown option/],
  ["triggered_playlist", "rtp://0.0.0.0:4444", /must be a playlist/],
  ["input1_press", "c=999", /c must be one of/],
])("%s=%s is refused as a change and by check, yet in the file it costs no other setting", async (name, value, why) => {
  const file = `{"version": "1", "settings": {"bass": 2,\n"${name}": "${value}"}}`;
  expect(() => describeSettingsFile(Buffer.from(file))).toThrow(expect.objectContaining({ line: 2 }));
  await using box = await startTestDevice({ files: { "settings.json": file } });
  expect(box.device.settings()).toMatchObject({ bass: 2, [name]: value });
  await box.device.changeSettings({ [name]: "" }, "test");
  await expect(box.device.changeSettings({ [name]: value }, "test")).rejects.toThrow(why);
});

test("what is salvaged from a file cut off at any byte is never a wrong value", () => {
  const whole = parseSettingsFile(Buffer.from(FIRST_VERSION)).settings;
  for (let length = 0; length < FIRST_VERSION.length; length++) {
    expect(whole).toMatchObject(salvageSettingsFile(Buffer.from(FIRST_VERSION.slice(0, length)))?.settings ?? {});
  }
});

test("of two changes that overlap, the later one stands", async () => {
  await using box = await startTestDevice();
  await Promise.all([
    box.device.changeSettings({ password: "slow to hash", bass: 1, treble: 1 }, "first"),
    box.device.changeSettings({ bass: 2 }, "second"),
    box.device.changeSettings({ treble: 0 }, "third"),
  ]);
  expect(stored(box.stateDirectory)).toMatchObject({ bass: 2, treble: 0 });
});

test("a change that is under way at a stop is stored", async () => {
  const stateDirectory = tempFolder();
  const box = await startTestDevice({ stateDirectory });
  void box.device.changeSettings({ password: "slow to hash", bass: 1 }, "test");
  await box.close();
  expect(stored(stateDirectory).bass).toBe(1);
});

test("a volume that is given with a higher limit does not jump back to an older, louder one", async () => {
  await using box = await startTestDevice();
  await box.device.changeSettings({ volume: 90, volume_max: 40 }, "test");
  await box.device.changeSettings({ volume: 40, volume_max: 100 }, "test");
  expect(box.device.status().volume).toBe(40);
});

test("a spare that the disk refused catches up", async () => {
  const clock = new VirtualClock();
  await using box = await startTestDevice({ clock });
  mkdirSync(`${box.stateDirectory}/settings.spare.json.new`);
  await box.device.changeSettings({ bass: 3 }, "test");
  rmdirSync(`${box.stateDirectory}/settings.spare.json.new`);
  await clock.advance(60_000);
  await eventually(() => box.device.status().features.length === 0);
  expect(stored(box.stateDirectory, "settings.spare.json")).toEqual({ bass: 3 });
});

test("the checker says when it had to guess the code page", () => {
  const text = '{"version": 1,\n"settings": {"snmp_location": "Zürich"}}';
  expect(describeSettingsFile(Buffer.from(text))).toEqual(["snmp_location=Zürich"]);
  expect(describeSettingsFile(Buffer.from(text, "latin1"))[1]).toStartWith("warning: line 2: this is read as Windows");
});
