import type { udp } from "bun";
import { RecentMap } from "../common/recent-map.ts";
import { hostAndPort, listenProblem } from "../control/listening.ts";
import type { FeatureContext } from "../device/feature.ts";
import { type Rate, TokenBucket } from "../device/token-bucket.ts";

const MAX_SENDERS = 256;
/** All senders together get this many times the rate of one, so that one cannot crowd out the others. */
const SENDERS_AT_FULL_RATE = 2;
/** Past this, even dropping datagrams takes time that the decoders need, so the port is shut and the kernel does it. */
const FLOOD_RATE = { burst: 5_000, perSecond: 2_500 };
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
    address: address.replace(/^::ffff:(?=\d+\.)/, ""),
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
  const everyone = new TokenBucket(clock, {
    burst: rate.burst * SENDERS_AT_FULL_RATE,
    perSecond: rate.perSecond * SENDERS_AT_FULL_RATE,
  });
  const flood = new TokenBucket(clock, FLOOD_RATE);
  let close = (): void => {};

  function data(socket: udp.Socket<"buffer">, datagram: Buffer, fromPort: number, from: string): void {
    if (socket.closed) return;
    if (!flood.take()) {
      socket.close();
      close = clock.after(SHUT_MS, () => open().catch(context.fail));
      return;
    }
    const sender = senders.get(from) ?? new TokenBucket(clock, rate);
    senders.set(from, sender);
    if (datagram.length <= service.maxBytes && sender.take() && everyone.take()) {
      service.receive(datagram, askerOf(socket, from, fromPort));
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
