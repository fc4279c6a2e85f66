import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { applyIni, checkIni } from "../../src/system/apply-ini.ts";
import { parseIni } from "../../src/system/ini.ts";
import { ROOT } from "../../src/tooling/steps.js";
import { propertyRuns } from "../support/property.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { startTestDevice } from "../support/test-device.ts";

const parse = (text: string) => parseIni(Buffer.from(text));
const mistakesIn = (text: string) => parse(text).mistakes.map((mistake) => mistake.at("ini"));

async function boot(folder: string) {
  const feature = { name: "ini", restartsOn: [], isOn: () => true, start: (c) => applyIni(c, `${folder}/card.ini`) };
  const box = await startTestDevice({ stateDirectory: folder, features: [feature] });
  return { ...box, line: () => box.device.status().features.find(({ name }) => name === "ini") };
}

test.each([
  ["UTF-8 with a mark", (text: string) => Buffer.from(`\ufeff${text}`)],
  ["Notepad's Unicode", (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["Notepad's ANSI", (text: string) => Buffer.from(text, "latin1")],
])("a file saved as %s reads like a clean one", (_, save) => {
  const text = "[steadycast]\r\n# note\r\n URL1 = http://a.example/;x.mp3 ; main\r\nwifi_ssid=Café #2\r\nshuffle=Yes";
  expect(parseIni(save(text))).toMatchObject({
    change: { url1: "http://a.example/;x.mp3", wifi_ssid: "Café #2", shuffle: true },
    mistakes: [],
  });
});

test("a password is taken as it is written, and one that may hold a comment must be quoted", () => {
  expect(parse("password=a;b#c=d").change).toEqual({ password: "a;b#c=d" });
  expect(parse('password="a ; b" ; mine').change).toEqual({ password: "a ; b" });
  expect(mistakesIn("password=a ; b")).toEqual([
    "ini:1: password may end in a comment: put the value in double quotes",
  ]);
});

test("the file on the card sets nothing as it comes, and each of its examples is right", () => {
  const shipped = readFileSync(`${ROOT}image/steadycast.ini`, "utf8");
  expect(parse(shipped)).toMatchObject({ mistakes: [], lines: new Map() });
  const used = parse(shipped.replace(/^;(?=\w)/gm, ""));
  expect([used.mistakes, used.lines.size]).toEqual([[], 12]);
});

test("a mistake names its line and never its value, and the other lines still count", () => {
  const text = "volume=80\npassword hunter22\nvolume=20\nbass=loud";
  expect(parse(text).change).toEqual({ volume: 80 });
  expect(mistakesIn(text)).toEqual([
    "ini:2: write NAME=VALUE, or start the line with ; to skip it",
    "ini:3: volume is already set on line 1",
    expect.stringContaining("ini:4: bass must be"),
  ]);
});

test("half an address, or Wi-Fi without its password, is not put into effect", () => {
  const text = "ip_address=10.0.0.5\ngateway=10.0.0\nwifi_ssid=shop\nwifi_password=short\nvolume=9";
  expect(parse(text).change).toEqual({ volume: 9 });
});

test("a word processor's file and a huge one are refused whole", () => {
  expect(mistakesIn("{\\rtf1\nvolume=1")).toEqual([expect.stringContaining("not plain text")]);
  expect(mistakesIn("volume=1\n".repeat(40_000))).toEqual([expect.stringContaining("over 256 KiB")]);
});

test("check shows what is set, without passwords", () => {
  const shown = checkIni(Buffer.from("password=hunter22\nurl1=http://me:hunter22@a.example/\nvolume=7")).join("\n");
  expect(shown).toContain("volume=7");
  expect(shown).not.toContain("hunter22");
  expect(checkIni(Buffer.from("snmp_contact=IT: it@shop.example"))).toEqual(["snmp_contact=IT: it@shop.example"]);
});

test("the box starts on the good lines, and shows the bad one at every start", async () => {
  const folder = tempFolder({ "card.ini": "volume=80\nurl1=htp://a.example/\nvolume_min=90\nvolume_max=85" });
  for (const _start of [1, 2]) {
    await using box = await boot(folder);
    expect(box.device.settings()).toMatchObject({ volume: 80, url1: "", volume_min: 0, volume_max: 85 });
    expect(box.line()).toMatchObject({ state: "failed", detail: expect.stringMatching(/^line 2: url1.*1 more/) });
  }
});

test("a change on the page outlasts a reboot, until the file is edited again", async () => {
  const folder = tempFolder({ "card.ini": "volume=80" });
  const volumeAtStart = async () => {
    await using box = await boot(folder);
    const { volume } = box.device.settings();
    await box.device.changeSettings({ volume: 30 }, "page");
    return volume;
  };
  expect([await volumeAtStart(), await volumeAtStart()]).toEqual([80, 30]);
  writeFileSync(`${folder}/card.ini`, "volume=81");
  expect(await volumeAtStart()).toBe(81);
});

test("no file makes the reader throw", () => {
  const piece = fc.constantFrom("url1", "__proto__", "password", "=", '"', " ;", "\n", "\r", "[", "]", "\0", "é", "1");
  const files = fc.oneof(
    fc.uint8Array(),
    fc.array(piece, { maxLength: 30 }).map((pieces) => Buffer.from(pieces.join(""))),
  );
  fc.assert(
    fc.property(files, (bytes) => parseIni(bytes).mistakes.every(({ line }) => line >= 1)),
    propertyRuns(300),
  );
});

test("check says when it had to guess a value's code page, and not for a comment", () => {
  expect(checkIni(Buffer.from("; Café\nwifi_ssid=Café\n", "latin1"))).toEqual([
    "wifi_ssid=Café",
    "warning: line 2: this is read as Windows-1252: save the file as UTF-8",
  ]);
});
