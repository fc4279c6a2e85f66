import { NO_ADDRESS, presentedMac } from "../../common/host-identity.ts";
import type { Device } from "../../device/device.ts";
import type { FeatureContext } from "../../device/features/feature.ts";
import { DISCOVERY_PORT } from "../../settings/fleet.ts";
import { type Asker, serveUdp } from "../udp-service.ts";
import { BROADCAST, ownNetworks } from "./networks.ts";
import { BARIX_QUERY, DETAILS_QUERY, formatAnswer } from "./protocol.ts";

/** A tool asks a few times a second at most. */
const QUERY_RATE = { burst: 40, perSecond: 10 };
/** Room for a tool that pads its query. */
const MAX_QUERY_BYTES = 64;

function answer(device: Device, datagram: Buffer, asker: Asker): void {
  const isBarix = datagram.subarray(0, BARIX_QUERY.length).equals(BARIX_QUERY);
  if (!isBarix && !datagram.equals(DETAILS_QUERY)) return;
  const { network, version } = device.status();
  const { bind_address: bound, http_port: httpPort } = device.settings();
  const shared = ownNetworks().find((own) => own.includes(asker.address));
  const isBound = bound !== NO_ADDRESS && !bound.includes(":");
  const box = {
    mac: presentedMac(device.settings(), network),
    address: isBound ? bound : (shared?.address ?? network.address),
  };
  if (isBarix) {
    // Barix's tools listen on the fixed port, whichever they asked from. It comes last, since a refusal fails the next send.
    for (const port of new Set([asker.port, DISCOVERY_PORT])) asker.answer(formatAnswer(box), port);
  } else if (shared) {
    asker.answer(formatAnswer({ ...box, details: { name: network.hostname, version, httpPort } }));
  }
}

export async function startDiscovery(context: FeatureContext): Promise<void> {
  const { device } = context;
  const { bind_address: bound, discovery_port: port } = device.settings();
  const listen = (address: string, hears: (address: string) => boolean): Promise<string> =>
    serveUdp(context, {
      address,
      port,
      rate: QUERY_RATE,
      maxBytes: MAX_QUERY_BYTES,
      receive: (datagram, asker) => hears(asker.address) && answer(device, datagram, asker),
    });
  context.report(await listen(bound, () => true));
  // A socket that is bound to one address hears no broadcasts.
  const network = ownNetworks().find((own) => own.address === bound && !own.isLoopback);
  if (network === undefined || network.broadcast === bound) return;
  for (const address of [network.broadcast, BROADCAST]) await listen(address, network.includes);
}
