import type { udp } from "bun";
import { DISCOVERY_PORT } from "../../settings/fleet.ts";
import { BROADCAST, ownNetworks } from "./networks.ts";
import { BARIX_QUERY, DETAILS_QUERY, type FoundBox, parseAnswer } from "./protocol.ts";

/** Broadcasts get lost, above all on Wi-Fi. */
const ROUNDS = 3;
/** A whole /16 network. */
const MAX_BOXES = 65_536;

export interface Search {
  readonly port: number;
  readonly seconds: number;
  /** IPv4 addresses to ask. With none, every network that this machine is on is asked by broadcast. */
  readonly targets: readonly string[];
}

function ask(socket: udp.Socket<"buffer">, port: number, target: string): void {
  try {
    for (const query of [BARIX_QUERY, DETAILS_QUERY]) socket.send(query, port, target);
  } catch {
    // No route leads there, and the other targets may still answer.
  }
}

/** In order of address. */
export async function searchForBoxes({ port, seconds, targets }: Search): Promise<FoundBox[]> {
  const found = new Map<string, FoundBox>();
  function data(_: unknown, datagram: Buffer): void {
    const box = parseAnswer(datagram);
    const key = `${box?.address} ${box?.mac}`;
    if (box && found.size < MAX_BOXES && !found.get(key)?.details) found.set(key, box);
  }
  const open = async (own: number): Promise<udp.Socket<"buffer">> =>
    Bun.udpSocket({ hostname: "0.0.0.0", port: own, socket: { data, error() {} } });
  // Barix units answer to the fixed port only. If a box on this machine has it, ours still answer to any other.
  const socket = await open(DISCOVERY_PORT).catch(() => open(0));
  socket.setBroadcast(true);
  const networks = ownNetworks().filter((network) => !network.isLoopback);
  const everywhere = networks.length > 0 ? [BROADCAST, ...networks.map((it) => it.broadcast)] : ["127.0.0.1"];
  for (let round = 0; round < ROUNDS; round++) {
    for (const target of targets.length > 0 ? targets : everywhere) ask(socket, port, target);
    await Bun.sleep((seconds * 1000) / ROUNDS);
  }
  socket.close();
  return [...found.values()].sort((a, b) => a.address.localeCompare(b.address, "en", { numeric: true }));
}
