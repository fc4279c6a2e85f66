import type { Varbind } from "net-snmp";
import { type HostSystem, hostIdentity, ownIpv4Addresses, thisSystem } from "../../common/host-identity.ts";
import type { Status } from "../../device/status/status.ts";
import type { Settings } from "../../settings/table.ts";
import { STREAMING_CLIENT } from "./stream-objects.ts";
import { counter, gauge, integer, ipAddress, objectId, objectsAt, octets, text, ticks, type Value } from "./values.ts";

const MIB_2 = "1.3.6.1.2.1";
/** An end system that offers an application: layers 4 and 7. */
const SERVICES = 72;
const [UP, DOWN] = [1, 2];
const [ETHERNET, LOOPBACK] = [6, 24];
const TRAPS_DISABLED = 2;
const MAX_DATAGRAM_BYTES = 65_535;

/** The objects of each group from 1 on, under the names that /proc/net/snmp has for them. `-` is one that it lacks. */
const PROTOCOL_GROUPS = {
  4: `Ip: Forwarding DefaultTTL InReceives InHdrErrors InAddrErrors ForwDatagrams InUnknownProtos InDiscards InDelivers
    OutRequests OutDiscards OutNoRoutes ReasmTimeout ReasmReqds ReasmOKs ReasmFails FragOKs FragFails FragCreates`,
  5: `Icmp: InMsgs InErrors InDestUnreachs InTimeExcds InParmProbs InSrcQuenchs InRedirects InEchos InEchoReps
    InTimestamps InTimestampReps InAddrMasks InAddrMaskReps OutMsgs OutErrors OutDestUnreachs OutTimeExcds OutParmProbs
    OutSrcQuenchs OutRedirects OutEchos OutEchoReps OutTimestamps OutTimestampReps OutAddrMasks OutAddrMaskReps`,
  6: `Tcp: RtoAlgorithm RtoMin RtoMax MaxConn ActiveOpens PassiveOpens AttemptFails EstabResets CurrEstab InSegs OutSegs
    RetransSegs - InErrs OutRsts`,
  7: "Udp: InDatagrams NoPorts InErrors OutDatagrams",
};
const INTEGERS = /^(Forwarding|DefaultTTL|ReasmTimeout|Rto.*|MaxConn)$/;

export interface MessageCounts {
  readonly received: number;
  readonly sent: number;
}

function kernelTable(system: HostSystem, path: string): string[][] {
  const lines = system.readFile(path).trim().split("\n");
  return lines.map((line) => line.trim().split(/[\s:]+/));
}

/** 0 where the kernel has no such figure, as for the speed of Wi-Fi. */
function figure(written = ""): bigint {
  return /^(?:-?\d{1,20}|0x[\da-f]{1,16})$/.test(written) ? BigInt(written) : 0n;
}

function protocolValue(name: string, value: bigint): Value {
  if (name === "CurrEstab") return gauge(Number(value));
  return INTEGERS.test(name) ? integer(Number(value)) : counter(value);
}

function protocolObjects(system: HostSystem): Varbind[] {
  const rows = kernelTable(system, "/proc/net/snmp");
  return Object.entries(PROTOCOL_GROUPS).flatMap(([group, list]) => {
    const [protocol, ...names] = list.split(/[\s:]+/);
    const [heading = [], values = []] = rows.filter(([label]) => label === protocol);
    return names.flatMap((name, index) => {
      const value = values[heading.indexOf(name)];
      return value === undefined
        ? []
        : objectsAt(`${MIB_2}.${group}`, { [index + 1]: protocolValue(name, figure(value)) });
    });
  });
}

function interfaceRow(
  system: HostSystem,
  [name = "", ...counts]: readonly string[],
  index: number,
  hasAddress: boolean,
): Varbind[] {
  const read = (file: string): string => system.readFile(`/sys/class/net/${name}/${file}`).trim();
  const number = (file: string): number => Number(figure(read(file)));
  const count = (column: number): Value => counter(figure(counts[column]));
  const columns = {
    1: integer(index),
    2: text(name),
    3: integer(name === "lo" ? LOOPBACK : ETHERNET),
    4: integer(number("mtu")),
    5: gauge(number("speed") * 1e6),
    6: octets(Buffer.from(name === "lo" ? "" : read("address").replaceAll(":", ""), "hex")),
    7: integer(hasAddress || number("flags") & 1 ? UP : DOWN),
    8: integer(hasAddress || read("carrier") === "1" ? UP : DOWN),
    9: ticks(0),
    10: count(0),
    11: counter(figure(counts[1]) - figure(counts[7])),
    12: count(7),
    13: count(3),
    14: count(2),
    16: count(8),
    17: count(9),
    19: count(11),
    20: count(10),
  };
  return objectsAt(`${MIB_2}.2.2.1`, columns, index);
}

/** Pollers for Barix units read interface 1 alone, so that is the one through which the box is reached. */
function interfaceObjects(settings: Settings, system: HostSystem): Varbind[] {
  const addresses = ownIpv4Addresses(system);
  const bound = addresses.find(({ address }) => address === settings.bind_address);
  const main = bound?.name ?? (hostIdentity(settings, system).interfaceName || "lo");
  const rows = kernelTable(system, "/proc/net/dev")
    .slice(2)
    .sort(([a], [b]) => Number(b === main) - Number(a === main));
  const indexOf = (name: string): number => rows.findIndex(([other]) => other === name) + 1;
  const hasAddress = (name?: string): boolean => addresses.some((entry) => entry.name === name);
  return [
    ...objectsAt(`${MIB_2}.2`, { 1: integer(rows.length) }),
    ...rows.flatMap((row, index) => interfaceRow(system, row, index + 1, hasAddress(row[0]))),
    ...addresses.flatMap(({ address, netmask, name }) => {
      const columns = { 1: ipAddress(address), 2: integer(indexOf(name)), 3: ipAddress(netmask), 4: integer(1) };
      return objectsAt(`${MIB_2}.4.20.1`, { ...columns, 5: integer(MAX_DATAGRAM_BYTES) }, address);
    }),
  ];
}

export function mib2Objects(
  status: Status,
  settings: Settings,
  { received, sent }: MessageCounts,
  system: HostSystem = thisSystem,
): Varbind[] {
  return [
    ...objectsAt(`${MIB_2}.1`, {
      1: text(`Steadycast ${status.version} network audio decoder`),
      2: objectId(STREAMING_CLIENT),
      3: ticks(status.uptimeSeconds),
      4: text(settings.snmp_contact),
      5: text(settings.snmp_name || status.network.hostname),
      6: text(settings.snmp_location),
      7: integer(SERVICES),
    }),
    ...interfaceObjects(settings, system),
    ...protocolObjects(system),
    ...objectsAt(`${MIB_2}.11`, { 1: counter(received), 2: counter(sent), 30: integer(TRAPS_DISABLED) }),
  ];
}
