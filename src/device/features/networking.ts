// What the features that listen or download have in common.

import { messageOf } from "../../common/fault.ts";
import { presentedMac } from "../../common/host-identity.ts";
import type { NetContext } from "../../net/context.ts";
import { sourceOptions } from "../../sources/source-options.ts";
import type { Device } from "../device.ts";
import { hasErrorCode } from "../store/state-files.ts";

export function hostAndPort(address: string, port: number): string {
  return `${address.includes(":") ? `[${address}]` : address}:${port}`;
}

/** Why a port did not open, in words that say what to do. */
export function listenProblem(error: unknown, protocol: "TCP" | "UDP", address: string, port: number): string {
  const reason = hasErrorCode(error, "EACCES")
    ? "this user may not open ports below 1024"
    : hasErrorCode(error, "EADDRINUSE", "EADDRNOTAVAIL")
      ? "another program has that port, or this machine lacks that address"
      : messageOf(error);
  return `cannot listen on ${protocol} ${hostAndPort(address, port)}: ${reason}`;
}

/** For the box's own requests, which use the proxy and the certificate authorities that the streams use. */
export function downloadContext(device: Device): NetContext {
  return { clock: device.clock, options: () => sourceOptions(device.settings()) };
}

/** For update, firmware and Barimon servers, to which a Barix unit always names its MAC address. */
export function fleetContext(device: Device): NetContext {
  const pragmaMac = presentedMac(device.settings(), device.status().network).toUpperCase();
  const { clock, options } = downloadContext(device);
  return { clock, options: () => ({ ...options(), pragmaMac }) };
}
