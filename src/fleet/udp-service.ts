import type { udp } from "bun";
import { peerAddress } from "../common/ip-address.ts";
import { RecentMap } from "../common/recent-map.ts";
import { type Rate, TokenBucket } from "../common/token-bucket.ts";
import type { FeatureContext } from "../device/features/feature.ts";
import { hostAndPort, listenProblem } from "../device/features/networking.ts";

const MAX_SENDERS = 256;
/** In milliseconds, for all senders together: the decoders share this thread, however slow the board. */
const WORK_RATE = { burst: 250, perSecond: 50 };
/** Past this many dropped datagrams even dropping takes too long, so the port is shut and the kernel does it. */
const FLOOD_RATE = { burst: 1_000, perSecond: 200 };
const SHUT_MS = 2_000;

export interface Asker {
  readonly address: string;
  readonly port: number;
  /** To the asker's own port, unless another is given. Never throws. */
  answer(bytes: Uint8Array | string, port?: number): void;
}

export interface UdpService {
  readonly address: string;
  readonly port: number;
  /** For each sender. What comes faster is dropped. */
  readonly rate: Rate;
  /** Longer datagrams are dropped. */
  readonly maxBytes: number;
  receive(datagram: Buffer, asker: Asker): void;
}

function askerOf(socket: udp.Socket<"buffer">, address: string, port: number): Asker {
  return {
    address: peerAddress(address),
    port,
    answer(bytes, toPort = port): void {
      try {
        socket.send(bytes, toPort, address);
      } catch {
        // There is no route back, and so nobody to tell.
      }
    },
  };
}

/** Listens for as long as the feature runs. Returns the line for the status. */
export async function serveUdp(context: FeatureContext, service: UdpService): Promise<string> {
  const { address, port, rate } = service;
  const { clock } = context.device;
  const senders = new RecentMap<string, TokenBucket>(MAX_SENDERS);
  const work = new TokenBucket(clock, WORK_RATE);
  const drops = new TokenBucket(clock, FLOOD_RATE);
  let unpaidMs = 0;
  let close = (): void => {};

  function admits(from: string): boolean {
    const sender = senders.get(from) ?? new TokenBucket(clock, rate);
    senders.set(from, sender);
    while (unpaidMs >= 1 && work.take()) unpaidMs--;
    return unpaidMs < 1 && sender.take();
  }

  function data(socket: udp.Socket<"buffer">, datagram: Buffer, fromPort: number, from: string): void {
    if (socket.closed) return;
    if (datagram.length <= service.maxBytes && admits(from)) {
      const startMs = performance.now();
      service.receive(datagram, askerOf(socket, from, fromPort));
      unpaidMs += Math.min(WORK_RATE.burst, performance.now() - startMs);
    } else if (!drops.take()) {
      socket.close();
      close = clock.after(SHUT_MS, () => open().catch(context.fail));
    }
  }

  async function open(): Promise<void> {
    try {
      // An error is only the echo of an answer that nobody was there for.
      const socket = await Bun.udpSocket({ hostname: address, port, socket: { data, error() {} } });
      close = () => socket.close();
      if (context.signal.aborted) close();
    } catch (error) {
      throw new Error(listenProblem(error, "UDP", address, port));
    }
  }

  context.onStop(() => close());
  await open();
  return `listening on ${hostAndPort(address, port)}`;
}
