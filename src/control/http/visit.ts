import { hostname as machineName } from "node:os";
import { parseAddress, peerAddress } from "../../common/ip-address.ts";
import type { Device } from "../../device/device.ts";
import type { Site, Visit } from "../../device/features/route.ts";
import { listEntries } from "../../settings/control.ts";
import type { Settings } from "../../settings/table.ts";
import { decodeLoose } from "../../text/encoding.ts";

/** Nobody on the internet can register a name under these. */
const PRIVATE_SUFFIXES = ["", ".local", ".lan", ".home.arpa", ".internal", ".localdomain"];
/** Every browser names one of these engines, and a page cannot change that without asking the server first. */
const BROWSER_AGENT = /Gecko|AppleWebKit|Trident|Presto/;

export function listedOrigins(settings: Settings): URL[] {
  return listEntries(settings.allowed_origins).map((entry) => new URL(entry));
}

function isOwnName(host: string, device: Device): boolean {
  const name = URL.parse(`http://${host}`)?.hostname.replace(/\.$/, "") ?? "";
  if (parseAddress(name) !== null || name === "localhost") return true;
  const labels = [device.status().network.hostname, machineName()].map((label) => label.toLowerCase());
  const isBoxName = labels.some((label) => PRIVATE_SUFFIXES.some((suffix) => name === label + suffix));
  return isBoxName || listedOrigins(device.settings()).some((origin) => origin.hostname === name);
}

function siteOf(headers: Headers, settings: Settings): Site {
  const page = headers.get("origin") ?? headers.get("referer");
  const fetchSite = headers.get("sec-fetch-site");
  if (page !== null) {
    const url = URL.parse(page);
    if (url === null) return fetchSite === "same-origin" ? "own" : "foreign";
    if (listedOrigins(settings).some((listed) => listed.origin === url.origin)) return "listed";
    const isOwn = url.host === URL.parse(`${url.protocol}//${headers.get("host")}`)?.host;
    return isOwn && (fetchSite ?? "same-origin") === "same-origin" ? "own" : "foreign";
  }
  if (fetchSite !== null) return fetchSite === "same-origin" || fetchSite === "none" ? "own" : "foreign";
  const isBrowser = BROWSER_AGENT.test(headers.get("user-agent") ?? "") || headers.has("upgrade-insecure-requests");
  return isBrowser ? "hidden" : "program";
}

function basicPassword(authorization: string | null): string | undefined {
  const encoded = /^basic\s+(\S+)$/i.exec(authorization ?? "")?.[1];
  if (encoded === undefined) return undefined;
  const pair = decodeLoose(Buffer.from(encoded, "base64"));
  return pair.slice(pair.indexOf(":") + 1);
}

/** A controller that joins "http://box/" and "/rc.cgi" sends two slashes, which are not the start of a host here. */
function urlOf(request: Request): URL {
  const text = request.url.replace(/^(https?:\/\/[^/]*)?\/+/, "$1/");
  return URL.parse(text, "http://localhost") ?? new URL("http://localhost/malformed");
}

export function visitOf(request: Request, peer: string, device: Device): Visit {
  const { headers } = request;
  // The oldest controllers send no Host, and then the request's URL is only a path.
  const host = headers.get("host");
  const address = peerAddress(peer);
  const isForwarded = headers.has("x-forwarded-for") || headers.has("forwarded") || headers.has("x-real-ip");
  return {
    request,
    url: urlOf(request),
    address,
    who: `HTTP ${address}`,
    site: siteOf(headers, device.settings()),
    isRelayed: isForwarded || (host !== null && host !== "" && !isOwnName(host, device)),
    password: basicPassword(headers.get("authorization")),
  };
}
