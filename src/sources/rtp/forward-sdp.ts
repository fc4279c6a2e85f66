import { systemClock } from "../../common/clock.ts";
import { isIpv4, isMulticast, parseAddress } from "../../common/ip-address.ts";
import { FORWARD_RATE_HZ, FORWARD_TYPE } from "../../engine/forward/forward-packet.ts";
import { systemResolver } from "../../net/resolve-host.ts";
import { parseForwardUrl } from "./forward-url.ts";
import { ipv4First, isName } from "./rtp-plan.ts";

/** RFC 8866. A name is looked up, since ffmpeg takes only addresses. Rejects with a Fault. */
export async function forwardSdp(url: string): Promise<string> {
  const { host: given, port, ttl } = parseForwardUrl(url);
  const found = isName(given) ? await systemResolver.resolve(given, systemClock, new AbortController().signal) : [];
  const [host = given] = ipv4First(found);
  const address = parseAddress(host);
  const isV6 = address !== null && !isIpv4(address);
  const scope = address && !isV6 && isMulticast(address) ? `/${ttl}` : "";
  return [
    "v=0",
    "o=- 0 0 IN IP4 127.0.0.1",
    "s=Steadycast",
    `c=IN ${isV6 ? "IP6" : "IP4"} ${host.split("%")[0]}${scope}`,
    "t=0 0",
    `m=audio ${port} RTP/AVP ${FORWARD_TYPE}`,
    `a=rtpmap:${FORWARD_TYPE} L16/${FORWARD_RATE_HZ}/2`,
    "a=recvonly",
    "",
  ].join("\r\n");
}
