import { expect, test } from "bun:test";
import { copyFileSync, rmSync, truncateSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { atEnd } from "../support/clean-up.ts";
import { eventually } from "../support/eventually.ts";
import { BACKUP_HZ, MAIN_HZ, programmeFile, THIRD_HZ } from "../support/programme.ts";
import { startServe } from "../support/serve.ts";
import { startStation } from "../support/station.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { basic } from "../support/test-box.ts";
import { PASSWORD } from "../support/test-device.ts";
import { VirtualCard } from "../support/virtual-card.ts";

/** A device as umockdev describes one. `descriptors` are the bytes that it would send, in hex. */
function described(path: string, address: number, speedMbps: number, descriptors: string) {
  const node = `bus/usb/001/00${address}`;
  const hex = descriptors.replaceAll(" ", "");
  const properties = [
    `DEVNAME=/dev/${node}`,
    "DEVTYPE=usb_device",
    "SUBSYSTEM=usb",
    "BUSNUM=001",
    `DEVNUM=00${address}`,
  ];
  const attributes = ["busnum=1", `devnum=${address}`, `speed=${speedMbps}`, "bConfigurationValue=1"];
  return [
    `P: ${path}`,
    `N: ${node}=${hex}`,
    ...properties.map((text) => `E: ${text}`),
    ...attributes.map((text) => `A: ${text}\\n`),
    `H: descriptors=${hex}`,
    "",
  ].join("\n");
}

const HUB = described(
  "/devices/usb1",
  1,
  480,
  "12010002 09000140 6B1D0200 01060302 0101  09021900 010100E0 00  09040000 01090000 00  07058103 04000C",
);
const PORT = "/devices/usb1/1-1";
const STORAGE = "09040000 02080650 00  07058102 000200  07050202 000200";
/** 0781:5567, which asks for 100 units of power. */
const stick = (address: number, speedMbps: number) =>
  described(PORT, address, speedMbps, `12010002 00000040 81076755 00010102 0301  09022000 01010080 64  ${STORAGE}`);

async function startTestbed() {
  const command = ["umockdev-wrapper", process.execPath, `${import.meta.dir}/../panel/support/usb-testbed.ts`];
  const child = Bun.spawn(command, { stdin: "pipe", env: { ...process.env, TMPDIR: tempFolder() } });
  atEnd(() => child.kill("SIGKILL"));
  const lines = createInterface(Readable.fromWeb(child.stdout))[Symbol.asyncIterator]();
  const env = { LD_PRELOAD: "libumockdev-preload.so.0", UMOCKDEV_DIR: (await lines.next()).value };
  async function change(request: { add: string } | { remove: string }) {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    expect((await lines.next()).value).toBe("done");
  }
  return { env, change };
}

test.concurrent("the real libusb sees a stick go and another come, and &LState 14 to 22 print it", async () => {
  const { env, change } = await startTestbed();
  await change({ add: HUB });
  await change({ add: stick(2, 480) });
  const marks = [14, 15, 16, 17, 18, 19, 20, 21, 22].map((id) => `&LState(1,"${id < 16 ? "%04x" : "%lu"}",${id});`);
  const state = tempFolder({ "web/usb.txt": `&L(0,"*");${marks.join(" ")}` });
  const settings = { media_dir: tempFolder({ "notes.txt": "" }), output_device: "card" };
  using box = await startServe(settings, { env, state, card: new VirtualCard() });
  const prints = (pattern: RegExp) =>
    eventually(async () =>
      expect(await (await fetch(`${box.url}/usb.txt`, { headers: basic(PASSWORD) })).text()).toMatch(pattern),
    );
  await prints(/^0781 5567 0 0 8 6 200 1 [1-9]\d+$/);
  await change({ remove: `/sys${PORT}` });
  await prints(/^0000 0000 0 0 0 0 0 0 0$/);
  await change({ add: stick(3, 5000) });
  await prints(/^0781 5567 0 0 8 6 800 1 /);
  expect(await box.process.stop()).toBe(0);
});

test.concurrent("a stick with no playlist starts a stopped box, and when it is pulled the next source plays", async () => {
  const [card, media_dir, station] = [new VirtualCard(), tempFolder(), await startStation({ hz: BACKUP_HZ })];
  const settings = {
    media_dir,
    output_device: "card",
    volume: 100,
    silence_timeout: 1,
    url1: "playlist.m3u",
    url2: station.url,
    url3: "",
  };
  using box = await startServe(settings, { card });
  await card.untilPitch(BACKUP_HZ);
  await fetch(`${box.url}/rc.cgi?c=2`, { headers: basic(PASSWORD) });
  await eventually(async () => (await box.status()).state === "idle");
  copyFileSync(programmeFile(MAIN_HZ, 60), `${media_dir}/song.mp3`);
  await card.untilPitch(MAIN_HZ);
  // Cut short as well, since a deleted file, unlike a pulled stick, can still be read.
  truncateSync(`${media_dir}/song.mp3`);
  rmSync(`${media_dir}/song.mp3`);
  await card.untilPitch(BACKUP_HZ);
  expect(box.process.output).toMatch(/a stick was inserted[\s\S]*a stick was removed/);
});

test.concurrent("a new stick plays after the last one has played out", async () => {
  const [card, media_dir] = [new VirtualCard(), tempFolder()];
  copyFileSync(programmeFile(MAIN_HZ, 2), `${media_dir}/song.mp3`);
  using box = await startServe({ media_dir, output_device: "card", volume: 100, repeat: false }, { card });
  await box.process.untilOutput(/source 3 is on air/);
  await eventually(async () => (await box.status()).state === "idle");
  rmSync(`${media_dir}/song.mp3`);
  await box.process.untilOutput(/a stick was removed/);
  copyFileSync(programmeFile(THIRD_HZ, 60), `${media_dir}/other.mp3`);
  expect(await card.untilPitch(THIRD_HZ)).toBeGreaterThan(0);
});
