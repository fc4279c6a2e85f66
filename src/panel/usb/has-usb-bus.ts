import { existsSync } from "node:fs";

export function hasUsbBus(): boolean {
  // A bus with no device on it yet has only the second.
  return existsSync("/dev/bus/usb") || existsSync("/sys/bus/usb/devices");
}
