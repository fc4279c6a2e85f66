import { ErrorCode, Fault } from "../../common/fault.ts";
import { ADDRESS_BYTES, isIpv4, isMulticast, parseAddress } from "../../common/ip-address.ts";
import type { PathSpec, RtpSpec } from "../../engine/inputs/rtp/rtp-spec.ts";
import type { Settings } from "../../settings/table.ts";
import { bufferSetting } from "../url-options.ts";
import type { Endpoint, RtpRequest } from "./rtp-url.ts";

/** Rides out a Wi-Fi roam or a busy router, and is still short enough to talk against. */
export const AUTOMATIC_BUFFER_MS = 200;
/** Bare datagrams come from tools that pace them roughly. */
const AUTOMATIC_BARE_BUFFER_MS = 500;
/** With its bursts. ffmpeg gathers up to 360 ms of audio, and may keep the end of that back until the next fills a datagram. */
const AUTOMATIC_TS_DELAY_MS = 700;

/** A BRTP server without a password takes any packet, but perhaps not an empty one. */
const NO_PASSWORD = "\0";

export type RtpPlan = Omit<RtpSpec, "kind" | "memory">;

/** `::`, which takes both families. */
export const ANY_ADDRESS: Uint8Array = new Uint8Array(ADDRESS_BYTES);
export const ANY_IPV4_ADDRESS: Uint8Array = parseAddress("0.0.0.0") as Uint8Array;

export function endpointName(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host || "0.0.0.0"}:${port}`;
}

export function isName(host: string): boolean {
  return host !== "" && parseAddress(host) === null;
}

/** In an order that does not depend on the name server's. */
export function ipv4First(addresses: readonly string[]): string[] {
  return [...new Set(addresses)].sort(
    (a, b) => Number(a.includes(":")) - Number(b.includes(":")) || a.localeCompare(b),
  );
}

function pathOf(endpoint: Endpoint, found: string | undefined, password: string | null): PathSpec {
  const { host, port, interfaceName } = endpoint;
  const address = host === "" ? ANY_ADDRESS : parseAddress(found ?? host);
  if (address === null) throw new Fault(ErrorCode.dns, `cannot find ${host}: check the name and the name server`);
  const sources = endpoint.sources.flatMap((source) => parseAddress(source) ?? []);
  const common = { name: endpointName(host, port), sources, interfaceName };
  if (password === null)
    return { ...common, address, port, group: isMulticast(address) ? address : null, server: null };
  const server = { address, port, password: new TextEncoder().encode(password || NO_PASSWORD) };
  return { ...common, address: isIpv4(address) ? ANY_IPV4_ADDRESS : ANY_ADDRESS, port: 0, group: null, server };
}

/** `askedMs` is the URL's own option. */
export function bufferOf(
  askedMs: number | null,
  isBare: boolean,
  settings: Settings,
): { bufferMs: number; minBurstMs: number } {
  const bufferMs = askedMs ?? bufferSetting(settings, isBare ? AUTOMATIC_BARE_BUFFER_MS : AUTOMATIC_BUFFER_MS);
  const isAutomatic = askedMs === null && settings.buffer_ms === 0;
  return { bufferMs, minBurstMs: isAutomatic ? AUTOMATIC_TS_DELAY_MS - bufferMs : 0 };
}

/** `found` holds an address for each endpoint that is given by name. */
export function planOf(request: RtpRequest, found: readonly (string | undefined)[], settings: Settings): RtpPlan {
  const { endpoints, isBare, formats, allowed, password, tsChoice } = request;
  const paths = endpoints.map((endpoint, index) => pathOf(endpoint, found[index], password));
  const servers = paths.flatMap(({ server }) => (server ? [{ first: server.address, last: server.address }] : []));
  const buffer = bufferOf(request.bufferMs, isBare, settings);
  const senders = allowed.length > 0 ? allowed : servers;
  return { paths, isBare, isPaging: false, ...buffer, tsChoice, formats, allowed: senders };
}
