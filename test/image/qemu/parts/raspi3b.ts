// QEMU's Raspberry Pi 3, with the Pi's own U-Boot. QEMU stands in for the closed firmware, and has no sound card for it.
import { expect, test } from "bun:test";
import { run } from "../../../../image/files.ts";
import { BOOT_STATE, MIB, PARTITIONS, SECTOR_BYTES } from "../../../../image/layout.ts";
import { tempFolder } from "../../../support/temp-folder.ts";
import { base } from "../box.ts";
import { bootFiles, merge, overlaysFor } from "../device-tree.ts";
import { Machine, writeCard } from "../machine.ts";

const TREE = "bcm2837-rpi-3-b.dtb";

async function raspberryPi(bootState: string, editConfig?: (config: string) => string) {
  const [card, folder] = [await writeCard("hostname=pi\n"), tempFolder({ "state.txt": bootState })];
  await run(["mkenvimage", "-s", String(SECTOR_BYTES), "-p", "0", "-o", "state.bin", "state.txt"], { cwd: folder });
  await run(["dd", `if=${folder}/state.bin`, `of=${card}`, `seek=${BOOT_STATE.offset / SECTOR_BYTES}`, "conv=notrunc"]);
  const machine = new Machine([
    ...[
      "-M",
      "raspi3b",
      "-kernel",
      `${bootFiles}/u-boot.bin`,
      "-dtb",
      await merge(TREE, overlaysFor(TREE, editConfig)),
    ],
    ...["-drive", `file=${card},format=raw,if=sd`, "-serial", "null", "-serial", "stdio"],
  ]);
  return Object.assign(machine, { card, [Symbol.asyncDispose]: () => machine.cutPower() });
}

/** For the tests of U-Boot alone, since QEMU's SD card takes minutes over a whole kernel. */
async function shortenKernel(card: string) {
  const files = tempFolder({ vmlinuz: await Bun.file(`${base}/vmlinuz`).slice(0, 65_536).bytes(), initrd: "none" });
  const slot = `${tempFolder()}/slot.img`;
  await run(["mkfs.ext4", "-q", "-O", "^has_journal,^metadata_csum,^64bit", "-d", files, slot, "1M"]);
  await run(["dd", `if=${slot}`, `of=${card}`, `bs=${MIB}`, `seek=${PARTITIONS.slotA.offset / MIB}`, "conv=notrunc"]);
}

const stepsOf = ({ serial }: Machine) => serial.match(/booting slot .|on trial|resetting|Starting kernel/g);

test("noise on the serial pins does not stop U-Boot, and a proven slot starts with no watchdog", async () => {
  await using pi = await raspberryPi("BOOT_ORDER=A B\nBOOT_A_LEFT=5\nBOOT_B_LEFT=5\n");
  await shortenKernel(pi.card);
  pi.powerOn();
  await pi.withSerialNoise(() => pi.untilSerial(/Starting kernel|U-Boot> /));
  // The shortened kernel crashes, which may have been printed by now.
  expect(stepsOf(pi).slice(0, 2)).toEqual(["booting slot A", "Starting kernel"]);
});

// QEMU's model of the Pi's watchdog resets the board as soon as it is armed, as if each kernel hung.
test("a slot on trial starts under the watchdog, whose resets bring the other slot", async () => {
  await using pi = await raspberryPi("BOOT_ORDER=A B\nBOOT_A_LEFT=2\nBOOT_B_LEFT=5\n");
  await shortenKernel(pi.card);
  pi.powerOn();
  await pi.untilSerial(/booting slot B|Starting kernel/);
  expect(stepsOf(pi).slice(0, 5)).toEqual([
    "booting slot A",
    "on trial",
    "booting slot A",
    "on trial",
    "booting slot B",
  ]);
});

test("the rescue prompt comes back with a # in config.txt, and the only slot runs the application", async () => {
  const rescue = (config: string) => config.replace("dtoverlay=steadycast-no-prompt", "#$&");
  await using pi = await raspberryPi("BOOT_ORDER=A\nBOOT_A_LEFT=1\nBOOT_B_LEFT=0\n", rescue);
  pi.powerOn("systemd.watchdog_sec=0 systemd.journald.forward_to_console=1");
  await pi.untilSerial(/Started steadycast\.service/);
  expect((await pi.untilSerial(/steadycast\[\d+\]: .* is at .*/))[0]).toContain("http://");
  expect(stepsOf(pi)).toEqual(["booting slot A", "Starting kernel"]);
});
