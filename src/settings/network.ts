import { NO_ADDRESS } from "../common/host-identity.ts";
import { IPV4_OFFSET, parseAddress } from "../common/ip-address.ts";
import type { SettingGroup } from "./definition.ts";

export function ipv4Bytes(text: string): number[] | null {
  const address = text.includes(":") ? null : parseAddress(text);
  return address && [...address.subarray(IPV4_OFFSET)];
}

function checkAddress(text: string): string | null {
  return ipv4Bytes(text) ? null : "must be four numbers from 0 to 255, such as 192.168.1.20";
}

function checkNetmask(text: string): string | null {
  const bits = ipv4Bytes(text)?.map((byte) => byte.toString(2).padStart(8, "0"));
  return bits && /^1*0*$/.test(bits.join("")) ? null : "must be a netmask, such as 255.255.255.0";
}

const ADDRESS = {
  type: "text",
  default: NO_ADDRESS,
  check: checkAddress,
  tidy: (text: string) => ipv4Bytes(text)?.join(".") ?? NO_ADDRESS,
} as const;

export const NETWORK_SETTINGS = {
  ip_address: {
    ...ADDRESS,
    barix: "B0..B3",
    help: "The box's fixed address. 0.0.0.0 asks DHCP. These five settings take effect on the Steadycast image only.",
  },
  netmask: { ...ADDRESS, check: checkNetmask, barix: "N8", help: "The netmask that goes with a fixed address." },
  gateway: { ...ADDRESS, barix: "B4..B7", help: "The router that goes with a fixed address. 0.0.0.0 is none." },
  dns1: { ...ADDRESS, barix: "B64..B67", help: "The name server. 0.0.0.0 takes the one from DHCP." },
  dns2: { ...ADDRESS, barix: "B68..B71", help: "A second name server. 0.0.0.0 is none." },
} as const satisfies SettingGroup;
