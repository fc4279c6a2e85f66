import type { Server, TLSOptions } from "bun";
import type { FeatureContext } from "../../device/features/feature.ts";
import { hostAndPort, listenProblem } from "../../device/features/listening.ts";
import { limitConnections } from "./connection-limit.ts";
import type { FrontDoor } from "./front-door.ts";
import type { LiveClient } from "./live-status.ts";

/** For the whole of a request's head, and for a connection on which nothing moves. */
const IDLE_SECONDS = 10;
/** A change of port is itself a request, whose answer must get out before the old port closes. */
const LAST_ANSWERS_MS = 300;

export interface WebServer {
  /** The address to open. */
  readonly url: string;
  /** New connections get this certificate, and those in use go on. */
  renew(tls: TLSOptions): void;
}

function openServer(door: FrontDoor, hostname: string, port: number, tls?: TLSOptions): Server<LiveClient> {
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
      websocket: door.web.live.handler,
      fetch: (request, self) => door.answer(request, self),
    });
  } catch (error) {
    throw new Error(listenProblem(error, "TCP", hostname, port));
  }
}

/** Listens until the feature's run ends. */
export function listenForHttp(context: FeatureContext, door: FrontDoor, port: number, tls?: TLSOptions): WebServer {
  const hostname = context.device.settings().bind_address;
  const open = (certificate?: TLSOptions): Server<LiveClient> => {
    const opened = openServer(door, hostname, port, certificate);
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
