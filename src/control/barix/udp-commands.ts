import { peerAddress } from "../../common/ip-address.ts";
import { Mutex } from "../../common/mutex.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { hostAndPort, listenProblem } from "../../device/features/networking.ts";
import { isAnswer, LineCommands } from "./line-commands.ts";
import { endsNetworkLine } from "./line-splitter.ts";

const MAX_DATAGRAM_BYTES = 512;
/** More than this is dropped without an answer. */
const DATAGRAM_RATE = { burst: 1000, perSecond: 500 };
/** A slow board answers fewer than that rate lets in. */
const MAX_WAITING_DATAGRAMS = DATAGRAM_RATE.burst;

export async function startUdpCommands(context: FeatureContext): Promise<void> {
  const { device } = context;
  const { bind_address: hostname, udp_command_port: port } = device.settings();
  const commands = new LineCommands(device, "UDP");
  const rate = new TokenBucket(device.clock, DATAGRAM_RATE);
  // In turn, since the digits of a channel come one to a datagram.
  const mutex = new Mutex();

  function receive(datagram: Buffer, fromPort: number, from: string): void {
    if (!rate.take() || mutex.unfinishedCount >= MAX_WAITING_DATAGRAMS) return;
    const end = datagram.findLastIndex((byte) => !endsNetworkLine(byte)) + 1;
    const bytes = Buffer.from(datagram.subarray(0, Math.min(end, MAX_DATAGRAM_BYTES)));
    if (bytes.length === 0 || isAnswer(bytes)) return;
    const line = { bytes, isTooLong: datagram.length > MAX_DATAGRAM_BYTES };
    mutex
      .runExclusive(async () => socket.send(await commands.answer(line, peerAddress(from)), fromPort, from))
      // The port has closed, or no route leads back.
      .catch(() => {});
  }

  const socket = await Promise.try(() =>
    Bun.udpSocket({
      hostname,
      port,
      // An error is only the echo of an answer that nobody was there for.
      socket: { data: (_, datagram, fromPort, from) => receive(datagram, fromPort, from), error() {} },
    }),
  ).catch((error) => {
    throw new Error(listenProblem(error, "UDP", hostname, port));
  });
  context.onStop(() => socket.close());
  context.report(`listening on ${hostAndPort(hostname, port)}`);
}
