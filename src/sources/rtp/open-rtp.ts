import { parseAddressList } from "../../common/address-list.ts";
import { isIpv4, parseAddress } from "../../common/ip-address.ts";
import { standardFormats } from "../../media/containers/rtp-format.ts";
import { systemResolver } from "../../net/resolve-host.ts";
import type { Location } from "../scheme.ts";
import type { Source, SourceHost } from "../source.ts";
import { ANY_ADDRESS, ANY_IPV4_ADDRESS, endpointName, ipv4First, isName, planOf, type RtpPlan } from "./rtp-plan.ts";
import { type Planner, RtpSource } from "./rtp-source.ts";
import type { RtpRequest } from "./rtp-url.ts";

/** Each time it is asked, it takes the next of a name's addresses, in case the last one is dead. */
function namePlanner(request: RtpRequest, host: SourceHost): Planner {
  let attempts = 0;
  return async (isStarved, signal) => {
    if (!isStarved) return null;
    const turn = request.password === null ? 0 : attempts++;
    const lookUps = request.endpoints.map(async (endpoint) => {
      if (!isName(endpoint.host)) return undefined;
      const found = ipv4First(await systemResolver.resolve(endpoint.host, host.clock, signal));
      return found[turn % found.length];
    });
    return planOf(request, await Promise.all(lookUps), host.settings());
  };
}

export function createRtpSource({ target: request }: Location<RtpRequest>, host: SourceHost): Source {
  const hasName = request.endpoints.some((endpoint) => isName(endpoint.host));
  return new RtpSource(hasName ? namePlanner(request, host) : planOf(request, [], host.settings()), host);
}

export function createPrioritySource(host: SourceHost): Source {
  const settings = host.settings();
  const port = settings.priority_port;
  const group = parseAddress(settings.priority_group);
  // A socket that is bound to one address gets no multicast.
  const address = group
    ? isIpv4(group)
      ? ANY_IPV4_ADDRESS
      : ANY_ADDRESS
    : (parseAddress(settings.bind_address) ?? ANY_ADDRESS);
  const name = endpointName(settings.priority_group || settings.bind_address, port);
  const plan: RtpPlan = {
    paths: [{ name, address, port, group, sources: [], interfaceName: "", server: null }],
    isBare: false,
    isPaging: true,
    bufferMs: settings.priority_buffer_ms,
    formats: standardFormats(),
    allowed: parseAddressList(settings.priority_senders),
  };
  return new RtpSource(plan, host);
}
