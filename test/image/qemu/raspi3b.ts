// The same image on QEMU's Raspberry Pi 3. QEMU stands in for the Pi's closed firmware, and has no sound card for it.
import { expect, test } from "bun:test";
import { run } from "../../../image/files.ts";
import { PARTITIONS } from "../../../image/layout.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { Machine, writeCard } from "./machine.ts";

test("the application runs on an emulated Raspberry Pi 3", async () => {
  const [card, folder] = [await writeCard("hostname=pi\n"), tempFolder()];
  const files = ["u-boot.bin", "bcm2837-rpi-3-b.dtb", "overlays/steadycast-ir.dtbo"].map((name) => `::${name}`);
  await run(["mcopy", "-i", `${card}@@${PARTITIONS.boot.offset}`, ...files, folder]);
  await run(["fdtoverlay", "-i", "bcm2837-rpi-3-b.dtb", "-o", "board.dtb", "steadycast-ir.dtbo"], { cwd: folder });
  const pi = new Machine([
    ...["-M", "raspi3b", "-kernel", `${folder}/u-boot.bin`, "-dtb", `${folder}/board.dtb`],
    ...["-drive", `file=${card},format=raw,if=sd`, "-serial", "null", "-serial", "stdio"],
  ]);
  // QEMU's model of the Pi's watchdog resets the board as soon as it is armed.
  pi.powerOn("systemd.watchdog_sec=0 systemd.journald.forward_to_console=1");
  try {
    await pi.untilSerial(/Started steadycast\.service/);
    expect((await pi.untilSerial(/steadycast\[\d+\]: .*the page is at.*/))[0]).toContain("http://");
  } finally {
    await pi.cutPower();
  }
}, 1_800_000);
