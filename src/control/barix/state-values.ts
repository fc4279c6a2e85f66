import { presentedMac } from "../../common/host-identity.ts";
import { barixHardwareType, type Status } from "../../device/status/status.ts";
import { CODECS } from "../../media/codecs.ts";
import type { Settings } from "../../settings/table.ts";

export interface Facts {
  readonly status: Status;
  readonly settings: Settings;
}

const FIRST_RELAY = 51;
const LAST_RELAY = 66;
const NO_RELAY = 9;
const PLAYER_STATES: Readonly<Record<Status["state"], number>> = { idle: 0, buffering: 1, playing: 2 };

function onAir(status: Status): Status["sources"][number] | undefined {
  return status.sources.find((source) => source.number === status.onAir);
}

/** By the parameter number of `&LState`. */
const VALUES: Readonly<Record<number, (status: Status, settings: Settings) => number | string | boolean | undefined>> =
  {
    11: (status) => status.reconnects,
    12: (status, settings) => presentedMac(settings, status.network).toUpperCase(),
    13: (status) => status.network.address,
    14: (status) => status.sections.usb?.vendorId,
    15: (status) => status.sections.usb?.productId,
    16: (status) => status.sections.usb?.deviceClass,
    17: (status) => status.sections.usb?.deviceSubclass,
    18: (status) => status.sections.usb?.interfaceClass,
    19: (status) => status.sections.usb?.interfaceSubclass,
    20: (status) => status.sections.usb?.maxPowerMa,
    21: (status) => status.sections.usb?.isAttached,
    22: (status) => status.sections.usb?.sizeKb,
    23: (status) => status.sources.reduce((sum, source) => sum + source.receivedBytes, 0),
    24: (status) => status.channel,
    25: (status) => status.network.netmask,
    26: (status) => status.network.gateway,
    27: (status) => status.network.dns,
    28: barixHardwareType,
    29: (status) => status.shuffle,
    30: (status) => status.repeat,
    31: (status) => status.sections.relays?.filter((relay) => relay !== null).length,
    32: (status) => PLAYER_STATES[status.state],
    33: (status) => status.isStandby,
    34: (status) => status.title,
    35: (status) => (onAir(status)?.packets ? status.bufferMs : 0),
    36: (status) => onAir(status)?.packets?.late,
    37: (status) => onAir(status)?.packets?.duplicate,
    38: (status) => onAir(status)?.packets?.meanBufferMs,
    39: (status) => status.uptimeSeconds,
    42: (status) => CODECS[status.format?.codec ?? "mp3"].barixNumber,
    45: () => 0,
    // The figure that Barix update servers are told, and choose a firmware by.
    46: () => 1024,
    47: (status) => status.canUpdateFirmware,
    49: (status) => status.peaksDbfs[0],
    50: (status) => status.peaksDbfs[1],
  };

export function relayValue(status: Status, relay: number): number {
  return Number(status.sections.relays?.[relay - 1] ?? NO_RELAY);
}

function isRelay(parameter: number): boolean {
  return parameter >= FIRST_RELAY && parameter <= LAST_RELAY;
}

export function isStateParameter(parameter: number): boolean {
  return isRelay(parameter) || parameter in VALUES;
}

/** A whole number or a text. A parameter that we do not have is 0. */
export function stateValue({ status, settings }: Facts, parameter: number): number | string {
  if (isRelay(parameter)) return relayValue(status, parameter - FIRST_RELAY + 1);
  const value = VALUES[parameter]?.(status, settings) ?? 0;
  return typeof value === "string" ? value : Math.round(Number(value));
}
