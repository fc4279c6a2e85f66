import type { NetContext } from "../../net/context.ts";
import { sourceOptions } from "../../sources/source-options.ts";
import type { Device } from "../device.ts";

/** For the box's own requests, which use the proxy and the certificate authorities that the streams use. */
export function downloadContext(device: Device): NetContext {
  return { clock: device.clock, options: () => sourceOptions(device.settings()) };
}
