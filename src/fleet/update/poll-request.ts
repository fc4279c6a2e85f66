import type { Device } from "../../device/device.ts";

/** For each box whose updates are on: how to make it poll in the next few seconds. */
export const POLL_REQUESTS: WeakMap<Device, () => void> = new WeakMap();
