import type { Socket } from "bun";
import type { Clock } from "../../common/clock.ts";
import { peerAddress } from "../../common/ip-address.ts";
import { Mutex } from "../../common/mutex.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { hostAndPort, listenProblem } from "../../device/features/networking.ts";
import { percentDecode } from "../../text/url-text.ts";
import { ERROR, LineCommands } from "./line-commands.ts";
import { endsNetworkLine, type Line, LineSplitter } from "./line-splitter.ts";
import { looseAnswer, parseLooseRequest } from "./loose-request.ts";

const MAX_CONNECTIONS = 64;
/** For the whole port. A faster sender is made to wait, and loses nothing. */
const LINE_RATE = { burst: 1000, perSecond: 500 };
const PACING_MS = 50;
/** From a sequence's first byte to its end: time enough for a person who types into telnet. */
const LINE_DEADLINE_MS = 30_000;
/** Finds a controller that lost power, since a connection may otherwise be idle for ever. */
const KEEP_ALIVE_MS = 60_000;
const TLS_HANDSHAKE = 0x16;

/** A page can make a browser on a trusted host send a request here, with commands in its body. */
function isFromBrowser({ bytes }: Line): boolean {
  return bytes[0] === TLS_HANDSHAKE || /^[A-Z]{3,7} /.test(String.fromCharCode(...bytes.subarray(0, 8)));
}

class CommandConnection {
  /** When one of its sequences was last carried out. */
  usedAtMs = Number.NEGATIVE_INFINITY;
  private readonly splitter = new LineSplitter(endsNetworkLine);
  private readonly address: string;
  private readonly mutex = new Mutex();
  /** Nothing more that it sends is carried out. */
  private isOver = false;
  private cancelDeadline: (() => void) | null = null;

  constructor(
    private readonly socket: Socket<CommandConnection>,
    private readonly port: { readonly clock: Clock; readonly commands: LineCommands; readonly rate: TokenBucket },
  ) {
    this.address = peerAddress(socket.remoteAddress);
    socket.setNoDelay(true);
    socket.setKeepAlive(true, KEEP_ALIVE_MS);
  }

  receive(chunk: Uint8Array): void {
    const bytes = Uint8Array.from(chunk);
    if (this.mutex.unfinishedCount > 0) this.socket.pause();
    void this.mutex.runExclusive(async () => {
      await this.answerAll(bytes);
      if (this.mutex.unfinishedCount === 1) this.socket.resume();
    });
  }

  /** The peer has sent all that it will, and may still be waiting for its answers. */
  finish(): void {
    void this.mutex.runExclusive(() => this.socket.end());
  }

  drop(): void {
    this.isOver = true;
    this.clearDeadline();
    this.socket.terminate();
  }

  clearDeadline(): void {
    this.cancelDeadline?.();
    this.cancelDeadline = null;
  }

  private stopAnswering(): void {
    this.isOver = true;
    this.socket.shutdown();
  }

  private async answerAll(bytes: Uint8Array): Promise<void> {
    const { clock, commands, rate } = this.port;
    for (const line of this.splitter.split(bytes)) {
      if (this.isOver) return;
      this.clearDeadline();
      const request = parseLooseRequest(line);
      if (request === null && isFromBrowser(line)) this.drop();
      while (!this.isOver && !rate.take()) await new Promise<void>((resolve) => clock.after(PACING_MS, resolve));
      if (this.isOver) return;
      const answer = await commands.answer(request?.query ?? line, this.address, request ? percentDecode : undefined);
      if (answer !== ERROR) this.usedAtMs = clock.nowMs();
      // Some controllers never read. What no longer fits in the socket is dropped.
      this.socket.write(request ? looseAnswer(request, answer !== ERROR, answer) : answer);
      // Its headers may follow, and the end of the connection marks the end of the answer.
      if (request) this.stopAnswering();
    }
    if (this.splitter.isMidLine) this.cancelDeadline ??= clock.after(LINE_DEADLINE_MS, () => this.drop());
  }
}

export function startTcpCommands(context: FeatureContext): void {
  const { device } = context;
  const { bind_address: hostname, tcp_command_port: port } = device.settings();
  const shared = {
    clock: device.clock,
    commands: new LineCommands(device, "TCP"),
    rate: new TokenBucket(device.clock, LINE_RATE),
  };
  const connections = new Set<CommandConnection>();
  const open = (socket: Socket<CommandConnection>): void => {
    socket.data = new CommandConnection(socket, shared);
    // Neither strangers who hold connections open nor a controller that never closes its own may keep it out.
    if (connections.size >= MAX_CONNECTIONS) {
      const idlest = [...connections].reduce((found, other) => (other.usedAtMs < found.usedAtMs ? other : found));
      connections.delete(idlest);
      idlest.drop();
    }
    connections.add(socket.data);
  };
  try {
    const listener = Bun.listen<CommandConnection>({
      hostname,
      port,
      exclusive: true,
      allowHalfOpen: true,
      socket: {
        open,
        data: (socket, chunk) => socket.data.receive(chunk),
        end: (socket) => socket.data.finish(),
        error: (socket) => socket.data.drop(),
        close(socket) {
          socket.data.clearDeadline();
          connections.delete(socket.data);
        },
      },
    });
    context.onStop(() => {
      for (const connection of connections) connection.drop();
      listener.stop(true);
    });
  } catch (error) {
    throw new Error(listenProblem(error, "TCP", hostname, port));
  }
  context.report(`listening on ${hostAndPort(hostname, port)}`);
}
