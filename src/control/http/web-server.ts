import type { TLSOptions } from "bun";
import type { FeatureContext } from "../../device/feature.ts";
import { hostAndPort, listenProblem } from "../listening.ts";
import type { FrontDoor } from "./front-door.ts";

/** For the whole of a request's head, and for a connection on which nothing moves. */
const IDLE_SECONDS = 10;
/** A change of port is itself a request, whose answer must get out before the old port closes. */
const LAST_ANSWERS_MS = 300;

/** Listens until the feature's run ends, and returns the address to open. */
export function listenForHttp(context: FeatureContext, door: FrontDoor, port: number, tls?: TLSOptions): string {
  const hostname = context.device.settings().bind_address;
  try {
    const server = Bun.serve({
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
    context.onStop(async () => {
      if (server.pendingRequests > 0) await Bun.sleep(LAST_ANSWERS_MS);
      void server.stop(true);
    });
  } catch (error) {
    throw new Error(listenProblem(error, "TCP", hostname, port));
  }
  const isEverywhere = hostname === "0.0.0.0" || hostname === "::";
  const { address } = context.device.status().network;
  const shownHost = !isEverywhere ? hostname : address === "0.0.0.0" ? "127.0.0.1" : address;
  const url = `${tls ? "https" : "http"}://${hostAndPort(shownHost, port)}/`;
  context.report(`listening on ${hostAndPort(hostname, port)}`);
  return url;
}
