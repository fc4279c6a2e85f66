import { connectionOn, hangUp, openDescriptors, type TcpConnection } from "../../../native/tcp-connections.ts";
import { onBeat } from "../../common/clock.ts";
import { TokenBucket } from "../../common/token-bucket.ts";
import type { FeatureContext } from "../../device/features/feature.ts";

/** Above all the requests, WebSockets and listeners that are served at once. With an unfinished head each, 4 MB. */
export const MAX_HTTP_CONNECTIONS = 256;
/** Seldom, since each waking costs CPU for years; and often for as long as a flood lasts. */
const CALM_LOOK_MS = 2_000;
const FLOOD_LOOK_MS = 100;
const LOGGED_FLOODS = { burst: 1, perSecond: 1 / 600 };

/** Every address keeps its best before any keeps a second, so a flood from one costs the others nothing. */
function surplusOf(connections: readonly TcpConnection[]): TcpConnection[] {
  const bestFirst = connections.toSorted(
    (a, b) => Number(b.hasBeenAnswered) - Number(a.hasBeenAnswered) || a.quietMs - b.quietMs,
  );
  return [...Map.groupBy(bestFirst, ({ peer }) => peer).values()]
    .flatMap((own) => own.map((connection, rank) => ({ connection, rank })))
    .sort((a, b) => a.rank - b.rank)
    .slice(MAX_HTTP_CONNECTIONS)
    .map(({ connection }) => connection);
}

function findSurplus(port: number): TcpConnection[] {
  try {
    const descriptors = openDescriptors();
    if (descriptors.length <= MAX_HTTP_CONNECTIONS) return [];
    return surplusOf(descriptors.flatMap((descriptor) => connectionOn(port, descriptor) ?? []));
  } catch {
    // With no /proc, or no descriptor left to read it with, the idle time-out still ends them.
    return [];
  }
}

/** Bun's server has no such limit and tells of no connection before its request, so the kernel is asked. */
export function limitConnections({ device, onStop }: FeatureContext, port: number): void {
  const loggedFloods = new TokenBucket(device.clock, LOGGED_FLOODS);
  const look = (): void => {
    const surplus = findSurplus(port);
    const isFlooded = surplus.length > 0;
    surplus.forEach(hangUp);
    if (isFlooded && loggedFloods.take()) {
      const text = `port ${port} has more than ${MAX_HTTP_CONNECTIONS} connections, so the idlest are closed`;
      device.emit({ type: "notice", severity: "warning", text });
    }
    cancel = device.clock.after(isFlooded ? FLOOD_LOOK_MS : onBeat(device.clock, CALM_LOOK_MS), look);
  };
  let cancel = device.clock.after(CALM_LOOK_MS, look);
  onStop(() => cancel());
}
