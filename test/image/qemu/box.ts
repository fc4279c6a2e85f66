import { expect } from "bun:test";
import { cpSync } from "node:fs";
import { baseSystem } from "../../../image/base-system.ts";
import { loadBoard } from "../../../image/board.ts";
import { run, squash } from "../../../image/files.ts";
import type { Status } from "../../../src/device/status/status.ts";
import { eventually } from "../../support/eventually.ts";
import { MAIN_HZ, programmeFile } from "../../support/programme.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { basic } from "../../support/test-box.ts";
import { PASSWORD } from "../../support/test-device.ts";
import { LEASED, STATION_URL } from "./lan.ts";
import { Machine, PATIENCE } from "./machine.ts";

export const INI = `url1=${STATION_URL}\npassword=${PASSWORD}\nhostname=shop\nvolume=100\n`;
/**
 * With ACPI, the board has no GPIO chip. With one core of a busy host, the real-time thread leaves the rest of the
 * program no time.
 */
export const VIRT_BOARD = ["-M", "virt,acpi=off", "-cpu", "cortex-a53", "-smp", "2", "-m", "512"];

/** Loading a driver or an update can hold up an emulated program for longer than systemd allows a real one. */
export const NO_STALL_LIMIT = "systemd.service_watchdogs=0";

export const board = await loadBoard();
export const base = await baseSystem(board);

/** The image on QEMU's `virt` board, which has network, USB and sound. */
export class Box extends Machine {
  constructor(
    readonly card: string,
    options: string[] = [],
    cardDevice = "virtio-blk-pci",
  ) {
    super([
      ...[...VIRT_BOARD, "-bios", `${base}/qemu/u-boot.bin`, "-serial", "stdio", "-device", "qemu-xhci"],
      ...["-drive", `file=${card},format=raw,if=none,id=card`, "-device", `${cardDevice},drive=card`],
      ...["-netdev", "tap,id=lan,ifname=tap0,script=no,downscript=no", "-device", "virtio-net-pci,netdev=lan,romfile="],
      ...["-device", "intel-hda", "-device", "hda-output,audiodev=speaker,use-timer=off"],
      // A guest that waits for a busy host would be reset for no fault of its own. The watchdog's test turns this on.
      ...["-device", "i6300esb", "-action", "watchdog=none"],
      ...["-device", "virtio-rng-pci", ...options],
    ]);
  }

  powerOnWithShell(kernelArguments = "") {
    this.powerOn(`systemd.debug_shell=ttyAMA0 ${kernelArguments}`);
  }

  /** It comes back playing, with the rescue shell. */
  async powerCycle() {
    await this.cutPower();
    this.powerOnWithShell();
    await this.untilHeard(MAIN_HZ);
  }

  async reboot() {
    const from = this.serial.length;
    expect((await request("POST", "/api/commands", { text: "c=99" })).status).toBe(200);
    await this.untilSerial(/booting slot/, from);
  }

  /** A FAT stick whose playlist has that tone. Its device is `stick`. */
  async plugStick(hz: number) {
    const folder = tempFolder({ "playlist.m3u": "Café.mp3\r\n" });
    const stick = `${folder}/stick.img`;
    await run(["mkfs.vfat", "-C", stick, "32768"]);
    await run(["mcopy", "-i", stick, `${folder}/playlist.m3u`, "::"]);
    await run(["env", "LC_ALL=C.UTF-8", "mcopy", "-i", stick, programmeFile(hz, 20), "::Café.mp3"]);
    await this.monitor("blockdev-add", { driver: "file", "node-name": "stick", filename: stick });
    await this.monitor("device_add", { driver: "usb-storage", id: "stick", drive: "stick" });
  }

  /** Puts the disk of `toolsDisk` at /run/tools. */
  async mountTools() {
    expect(await this.shell("mkdir /run/tools && mount -t squashfs -o ro /dev/vdb /run/tools")).toBe("");
  }

  /** Adds the application's new log lines to the record of the serial console. */
  showLog() {
    return this.shell("journalctl --cursor-file=/run/shown --output=short-monotonic --no-hostname -u steadycast | cat");
  }

  async cardWrites() {
    return (await this.monitor("query-blockstats")).find((disk) => disk.device === "card").stats;
  }

  bytesAt(offset: number, length: number) {
    return Bun.file(this.card)
      .slice(offset, offset + length)
      .bytes();
  }
}

/** QEMU's options for a second disk, with these files and the programs that the image does without. */
export async function toolsDisk(files: Record<string, string | Uint8Array>) {
  const [folder, disk] = [tempFolder(files), `${tempFolder()}/tools.squashfs`];
  cpSync(`${base}/initramfs/bin/busybox`, `${folder}/busybox`);
  cpSync(`${base}/qemu/hostapd`, `${folder}/hostapd`);
  await run(["chmod", "-R", "755", folder]);
  await squash(folder, disk, 1);
  return ["-drive", `file=${disk},format=raw,if=none,id=tools`, "-device", "virtio-blk-pci,drive=tools"];
}

export function request(method: string, path: string, body?: object, address = LEASED) {
  const isFile = body instanceof Blob;
  return fetch(`http://${address}${path}`, {
    method,
    headers: { ...basic(), "content-type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
    keepalive: false,
    timeout: false,
    signal: AbortSignal.timeout(isFile ? 2 * PATIENCE.timeoutMs : 60_000),
  });
}

export const status = async (address = LEASED): Promise<Status> =>
  (await request("GET", "/api/status", undefined, address)).json();
export const settings = () => eventually(async () => (await request("GET", "/api/settings")).json(), PATIENCE);
export const feature = async (name: string, address = LEASED) =>
  (await status(address)).features.find((found) => found.name === name);
export const untilFirmware = (wanted: object) =>
  eventually(async () => expect((await status()).sections.firmware).toMatchObject(wanted), PATIENCE);
