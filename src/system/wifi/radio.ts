import { uptime } from "node:os";
import { type HostSystem, ownIpv4Addresses, thisSystem } from "../../common/host-identity.ts";
import { neighboursIn } from "../reachability.ts";
import { isOnSetupNetwork, type NearbyNetwork, SETUP_ADDRESS } from "./setup-section.ts";

const INTERFACE = "wlan0";
/** More than fit a phone's screen. */
const MAX_NETWORKS = 40;

/** What the kernel knows of the radio and the box's networks. */
export interface RadioView {
  /** `associated`: the access point has taken the key. `joined`: the box has an address there too. */
  readonly state: "absent" | "idle" | "associated" | "joined" | "offering";
  /** By cable or Wi-Fi, with an address that is more than link-local. */
  readonly hasNetwork: boolean;
  /** Somebody has joined the set-up network. */
  readonly hasVisitor: boolean;
  readonly sincePowerOnMs: number;
}

export function lookAtRadio(system: HostSystem = thisSystem): RadioView {
  const addresses = ownIpv4Addresses(system).filter(({ address }) => !/^(127|169\.254)\./.test(address));
  const given = addresses.filter(({ address }) => address !== SETUP_ADDRESS);
  const stateOf = (link: string): RadioView["state"] => {
    if (link === "") return "absent";
    if (link !== "up") return "idle";
    if (given.length < addresses.length) return "offering";
    return given.some(({ name }) => name === INTERFACE) ? "joined" : "associated";
  };
  const state = stateOf(system.readFile(`/sys/class/net/${INTERFACE}/operstate`).trim());
  return {
    state,
    hasNetwork: given.length > 0,
    hasVisitor: state === "offering" && neighboursIn(system.readFile("/proc/net/arp")).some(isOnSetupNetwork),
    sincePowerOnMs: uptime() * 1000,
  };
}

/** iw writes each byte outside ASCII as `\xNN`. Null for a hidden name, and for one that a setting cannot hold. */
function ssidOf(written: string): string | null {
  const bytes = written.replace(/\\x([\da-f]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const ssid = Buffer.from(bytes, "latin1").toString();
  return /^[^\p{Cc}\ufffd]+$/u.test(ssid) ? ssid : null;
}

function securityOf(entry: string): NearbyNetwork["security"] {
  if (!/^\tcapability:.* Privacy/m.test(entry)) return "open";
  return /^\tRSN:.*\n.*Authentication suites:.* PSK( |$)/m.test(entry) ? "password" : "unsupported";
}

/** Reads what the `wifi-scan` act prints. A network with several access points counts once. */
export function networksIn(scan: string): NearbyNetwork[] {
  const heard = scan.split(/^BSS /m).flatMap((entry) => {
    const ssid = ssidOf(/^\tSSID: (.*)/m.exec(entry)?.[1] ?? "");
    const signalDbm = Math.round(Number(/^\tsignal: (-?[\d.]+) dBm/m.exec(entry)?.[1] ?? -100));
    return ssid === null ? [] : [{ ssid, signalDbm, security: securityOf(entry) }];
  });
  return heard
    .sort((a, b) => b.signalDbm - a.signalDbm)
    .filter(({ ssid }, index) => heard.findIndex((other) => other.ssid === ssid) === index)
    .slice(0, MAX_NETWORKS);
}
