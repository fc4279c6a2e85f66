// The image on a USB drive, with the overlay that takes U-Boot's countdown away.
import { expect, test } from "bun:test";
import { run } from "../../../../image/files.ts";
import { BACKUP_HZ, MAIN_HZ } from "../../../support/programme.ts";
import { tempFolder } from "../../../support/temp-folder.ts";
import { Box, INI, untilFirmware, VIRT_BOARD } from "../box.ts";
import { bootFiles, merge } from "../device-tree.ts";
import { startLan } from "../lan.ts";
import { writeCard } from "../machine.ts";

const tree = `${tempFolder()}/virt.dtb`;
await run(["qemu-system-aarch64", ...VIRT_BOARD, "-M", `dumpdtb=${tree}`, "-display", "none", "-nic", "none"]);
const quietTree = await merge(tree, [`${bootFiles}/overlays/steadycast-no-prompt.dtbo`]);
const box = new Box(await writeCard(INI), ["-dtb", quietTree], "usb-storage");
const lan = await startLan();

test("it starts from a USB drive, through noise on the serial port, and becomes healthy", async () => {
  box.powerOn();
  await box.withSerialNoise(() => box.untilHeard(MAIN_HZ));
  await untilFirmware({ slot: "A", isConfirmed: true });
  expect(box.serial.match(/booting slot/g)).toHaveLength(1);
});

test("the drive is not taken for the stick of music", async () => {
  expect(box.serial).not.toContain("steadycast-stick");
  await box.plugStick(BACKUP_HZ);
  await lan.station.kill();
  await box.untilHeard(BACKUP_HZ);
});
