import type { Server, ServerWebSocket, TLSOptions, WebSocketHandler } from "bun";
import type { FeatureContext } from "../../device/features/feature.ts";
import { hostAndPort, listenProblem } from "../../device/features/networking.ts";
import { limitConnections } from "./connection-limit.ts";

/** For the whole of a request's head, and for a connection on which nothing moves. */
const IDLE_SECONDS = 10;
/** A change of port is itself a request, whose answer must get out before the old port closes. */
const LAST_ANSWERS_MS = 300;

/** What a route hands to `server.upgrade` as the socket's data. */
export interface SocketOwner {
  open(socket: ServerWebSocket<SocketOwner>): void;
  close(socket: ServerWebSocket<SocketOwner>): void;
}

const WEB_SOCKETS: WebSocketHandler<SocketOwner> = {
  maxPayloadLength: 1024,
  // A client that has fallen this far behind is dropped.
  backpressureLimit: 256 * 1024,
  closeOnBackpressureLimit: true,
  open: (socket) => socket.data.open(socket),
  close: (socket) => socket.data.close(socket),
  // Commands go through the HTTP routes, where the access rules are.
  message: () => {},
};

export type Answer = (request: Request, server: Server<SocketOwner>) => Promise<Response>;

export interface WebServer {
  /** The address to open. */
  readonly url: string;
  /** New connections get this certificate, and those in use go on. */
  renew(tls: TLSOptions): void;
}

function openServer(answer: Answer, hostname: string, port: number, tls?: TLSOptions): Server<SocketOwner> {
  try {
    return Bun.serve({
      hostname,
      port,
      tls,
      reusePort: false,
      development: false,
      idleTimeout: IDLE_SECONDS,
      // Each route has its own limit.
      maxRequestBodySize: Number.MAX_SAFE_INTEGER,
      websocket: WEB_SOCKETS,
      fetch: answer,
    });
  } catch (error) {
    throw new Error(listenProblem(error, "TCP", hostname, port));
  }
}

/** Listens until the feature's run ends. */
export function listenForHttp(context: FeatureContext, answer: Answer, port: number, tls?: TLSOptions): WebServer {
  const hostname = context.device.settings().bind_address;
  const open = (certificate?: TLSOptions): Server<SocketOwner> => {
    const opened = openServer(answer, hostname, port, certificate);
    context.onStop(async () => {
      if (opened.pendingRequests > 0) await Bun.sleep(LAST_ANSWERS_MS);
      void opened.stop(true);
    });
    return opened;
  };
  let server = open(tls);
  limitConnections(context, port);
  const isEverywhere = hostname === "0.0.0.0" || hostname === "::";
  const { address } = context.device.status().network;
  const shownHost = !isEverywhere ? hostname : address === "0.0.0.0" ? "127.0.0.1" : address;
  context.report(`listening on ${hostAndPort(hostname, port)}`);
  return {
    url: `${tls ? "https" : "http"}://${hostAndPort(shownHost, port)}/`,
    renew(certificate) {
      void server.stop();
      server = open(certificate);
    },
  };
}
