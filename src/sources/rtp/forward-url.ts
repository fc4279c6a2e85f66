// The text of `forward_to`.

import { isMulticast, isUnspecified, parseAddress } from "../../common/ip-address.ts";
import { printable } from "../../common/printable.ts";
import { unwrap } from "../../text/url-text.ts";
import { shownUrl } from "../location.ts";
import { urlFault } from "../scheme.ts";
import { parseUrlOptions, switchOption, wholeOption } from "../url-options.ts";
import { AUTOMATIC_BUFFER_MS } from "./rtp-plan.ts";
import { parseHostAndPort } from "./rtp-url.ts";

/** As ffmpeg has it: enough for the routers of a campus. */
const DEFAULT_TTL = 16;
/** Three packets. */
const MIN_BUFFER_MS = 20;
const MAX_BUFFER_MS = 5000;

export interface ForwardRequest {
  /** A name, or an address without brackets. */
  readonly host: string;
  readonly port: number;
  readonly ttl: number;
  readonly interfaceName: string;
  readonly bufferMs: number;
  readonly hasTitles: boolean;
}

/** Throws a Fault that says what is wrong. */
export function parseForwardUrl(given: string): ForwardRequest {
  const url = { text: unwrap(given).replace(/^rtp:/i, "rtp:"), shown: printable(shownUrl(given)) };
  const [, authority, query = ""] = /^rtp:\/\/@?([^/?]*)[^?]*(?:\?(.*))?$/s.exec(url.text) ?? [];
  if (authority === undefined) throw urlFault(url, "is not an rtp:// URL: write rtp://239.1.2.3:5004");
  const { host, port } = parseHostAndPort(url, authority);
  const address = parseAddress(host);
  if (host === "" || (address && isUnspecified(address)))
    throw urlFault(url, "names nobody to send to: give a multicast group or a host");
  const options = parseUrlOptions(url, query, ["buffer", "ttl", "interface", "titles"]);
  const forGroups = ["ttl", "interface"].find((name) => options.has(name));
  if (forGroups && address && !isMulticast(address)) throw urlFault(url, `has ${forGroups}, which is for a group`);
  return {
    host,
    port,
    ttl: wholeOption(url, options, "ttl", 1, 255) ?? DEFAULT_TTL,
    interfaceName: options.get("interface") ?? host.split("%")[1] ?? "",
    bufferMs: wholeOption(url, options, "buffer", MIN_BUFFER_MS, MAX_BUFFER_MS) ?? AUTOMATIC_BUFFER_MS,
    hasTitles: switchOption(url, options, "titles") ?? true,
  };
}
