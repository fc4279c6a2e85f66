import type { Board } from "../../board.ts";

/** Raspberry Pi 3, 4 and Zero 2 W, in 64-bit mode. */
export const board: Board = {
  name: "rpi",
  folder: import.meta.dir,
  packages: ["u-boot-rpi", "raspi-firmware", "firmware-brcm80211"],
  modules: [
    // First, since U-Boot may have left the watchdog running.
    "bcm2835_wdt",
    "bcm2835",
    "sdhci-iproc",
    "fixed",
    "gpio-regulator",
    "reset-raspberrypi",
    "pwrseq_simple",
    "bcm2835-rng",
    "iproc-rng200",
  ],
  // Loaded later, the first would take over the Pi 3 B+'s hub, and so unplug the drive.
  usbModules: ["onboard_usb_dev", "phy-generic", "dwc2"],
  bootFiles: [
    "usr/lib/u-boot/rpi_arm64/u-boot.bin",
    "usr/lib/raspi-firmware/{bootcode.bin,start.elf,start4.elf,fixup.dat,fixup4.dat}",
    "usr/lib/linux-image-*/broadcom/{bcm2837,bcm2711}-*.dtb",
  ],
};
