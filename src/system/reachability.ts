import { hostIdentity, NO_ADDRESS } from "../common/host-identity.ts";
import { ipv4Bytes } from "../settings/network.ts";
import type { Settings } from "../settings/table.ts";

/** What the kernel knows of the box's surroundings. */
export interface Surroundings {
  /** The router that is set or leased, or NO_ADDRESS. */
  readonly gateway: string;
  /** The addresses that have answered ARP. */
  readonly neighbours: readonly string[];
  /** One name for each connection that another machine has made to the web UI. */
  readonly visits: readonly string[];
}

const DISCARD_PORT = 9;
const ARP_COMPLETE = 0x2;
/** Established, and the wait after an orderly close: both follow a finished handshake. */
const TCP_ANSWERED = ["01", "06"];
/** 127.0.0.0/8 and ::1, as /proc/net writes them. */
const LOOPBACK = /^(?:(?:0{16}FFFF0{4})?[\dA-F]{6}7F|0{24}01000000):/;

function rows(table: string): string[][] {
  return table.split("\n").map((line) => line.trim().split(/\s+/));
}

export function neighboursIn(arpTable: string): string[] {
  return rows(arpTable).flatMap(([address = "", , flags]) => (Number(flags) & ARP_COMPLETE ? [address] : []));
}

/** To either port of the web UI, and to the fixed address if there is one. */
export function visitsIn(tcpTable: string, { ip_address: address, http_port, https_port }: Settings): string[] {
  const addressHex =
    address === NO_ADDRESS
      ? ""
      : Buffer.from(ipv4Bytes(address) ?? [])
          .reverse()
          .toString("hex");
  const ends = [http_port, https_port].map((port) =>
    `${addressHex}:${port.toString(16).padStart(4, "0")}`.toUpperCase(),
  );
  return rows(tcpTable).flatMap(([, local = "", remote = "", state = ""]) => {
    const isToWebUi = ends.some((end) => local.endsWith(end));
    return isToWebUi && TCP_ANSWERED.includes(state) && !LOOPBACK.test(remote) ? [`${remote} ${local}`] : [];
  });
}

/** One empty datagram makes the kernel ask for the router by ARP, which no firewall blocks. */
async function knock(gateway: string): Promise<void> {
  const socket = await Bun.udpSocket({});
  try {
    socket.send("", DISCARD_PORT, gateway);
  } catch {
    // No route to it: it then stays out of the ARP table, which is the answer.
  } finally {
    socket.close();
  }
}

export async function lookAround(settings: Settings): Promise<Surroundings> {
  const isFixed = settings.ip_address !== NO_ADDRESS;
  const gateway = isFixed ? settings.gateway : hostIdentity(settings).gateway;
  if (gateway !== NO_ADDRESS) await knock(gateway);
  const read = (name: string): Promise<string> =>
    Bun.file(`/proc/net/${name}`)
      .text()
      .catch(() => "");
  const [arp, tcp, tcp6] = await Promise.all([read("arp"), read("tcp"), read("tcp6")]);
  return {
    gateway,
    neighbours: neighboursIn(arp),
    visits: visitsIn(tcp + tcp6, settings),
  };
}

/** Its router answers, or with none any neighbour does, or somebody has opened the web UI since `before`. */
export function isReachable(now: Surroundings, before: Surroundings): boolean {
  const isAnswered = now.gateway === NO_ADDRESS ? now.neighbours.length > 0 : now.neighbours.includes(now.gateway);
  return isAnswered || now.visits.some((visit) => !before.visits.includes(visit));
}
