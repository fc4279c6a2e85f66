// The text of `paging_zones`.
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { formatAddress, isMulticast, isUnspecified, parseAddress } from "../../common/ip-address.ts";
import { printable } from "../../common/printable.ts";
import { RELAY_NAMES } from "../../settings/panel.ts";
import type { Settings } from "../../settings/table.ts";
import { parseBufferedLocation, shownUrl } from "../location.ts";
import { urlFault, type WrittenUrl } from "../scheme.ts";
import { switchOption, type UrlOptions, wholeOption } from "../url-options.ts";
import { type Endpoint, parseRtpUrl, type RtpRequest, rtpUrlOptions } from "./rtp-url.ts";

export const MAX_ZONES = 32;
const MAX_NAME_LENGTH = 64;
const MAX_DUCK_DB = 60;
const ZONE_OPTIONS = ["name", "volume", "duck", "chime", "relay", "emergency"];

export interface ZoneRequest {
  readonly rtp: RtpRequest;
  /** Empty if it has none. */
  readonly name: string;
  /** These two are null where the priority port's settings apply. */
  readonly volume: number | null;
  readonly duckDb: number | null;
  /** A file, true for the built-in one, or false. */
  readonly chime: string | boolean;
  /** Counted from 1, or 0 for none. */
  readonly relay: number;
  readonly isEmergency: boolean;
}

/** One that cannot be used fails alone, so that a mistake in it does not take the others down. */
export interface ListedZone {
  readonly shown: string;
  readonly request: ZoneRequest | Fault;
}

function chimeOption(url: WrittenUrl, options: UrlOptions): ZoneRequest["chime"] {
  const text = options.get("chime") ?? "off";
  if (!/[./]/.test(text)) return switchOption(url, options, "chime") ?? false;
  const { prefixes } = parseBufferedLocation(text).scheme;
  if (prefixes.includes("file") || prefixes.includes("library")) return text;
  throw urlFault(url, "has a bad chime: give on, or a file on the stick or in the library");
}

function parseZone(url: WrittenUrl): ZoneRequest {
  if (!url.text.startsWith("rtp://"))
    throw urlFault(url, "is not an rtp:// URL: spaces part the zones, so write one within a name as %20");
  const rtp = parseRtpUrl(url, ZONE_OPTIONS);
  if (rtp.endpoints.some(({ host }) => host !== "" && parseAddress(host) === null))
    throw urlFault(url, "has a host name: give a multicast group, or 0.0.0.0");
  const options = rtpUrlOptions(url, ZONE_OPTIONS);
  const name = printable(options.get("name") ?? "");
  if (name.length > MAX_NAME_LENGTH) throw urlFault(url, `has a name of more than ${MAX_NAME_LENGTH} characters`);
  const isEmergency = switchOption(url, options, "emergency") ?? false;
  return {
    rtp,
    name,
    volume: wholeOption(url, options, "volume", isEmergency ? 1 : 0, 100) ?? (isEmergency ? 100 : null),
    duckDb: wholeOption(url, options, "duck", 0, MAX_DUCK_DB) ?? (isEmergency ? 0 : null),
    chime: chimeOption(url, options),
    relay: wholeOption(url, options, "relay", 1, RELAY_NAMES.length) ?? 0,
    isEmergency,
  };
}

function isGroup({ host }: Pick<Endpoint, "host">): boolean {
  const address = parseAddress(host);
  return address !== null && isMulticast(address);
}

/** Whether the two would take the same packets. */
function overlap(one: Endpoint, other: Endpoint): boolean {
  if (one.port !== other.port || isGroup(one) !== isGroup(other)) return false;
  const [a, b] = [parseAddress(one.host), parseAddress(other.host)];
  if (a === null || b === null || isUnspecified(a) || isUnspecified(b)) return true;
  const areApart = one.sources.length > 0 && other.sources.length > 0 && `${one.sources}` !== `${other.sources}`;
  return formatAddress(a) === formatAddress(b) && !areApart && one.interfaceName === other.interfaceName;
}

function checkAgainst(url: WrittenUrl, zone: ZoneRequest, earlier: readonly ListedZone[], settings: Settings): void {
  const { priority_port, priority_group, udp_command_port } = settings;
  const takes = (other: Endpoint): boolean => zone.rtp.endpoints.some((endpoint) => overlap(endpoint, other));
  for (const [index, { request }] of earlier.entries()) {
    if (request instanceof Fault) continue;
    if (request.rtp.endpoints.some(takes)) throw urlFault(url, `has the address and port of zone ${index + 1}`);
    if (zone.isEmergency && !request.isEmergency)
      throw urlFault(url, `is an emergency zone, so it must come before zone ${index + 1}`);
  }
  for (const endpoint of zone.rtp.endpoints) {
    // Only sockets that have a group share their port.
    const isBesideGroup = isGroup(endpoint) && priority_group !== "" && endpoint.host !== priority_group;
    if (endpoint.port === priority_port && !isBesideGroup) throw urlFault(url, "has the port of priority_port");
    if (endpoint.port === udp_command_port) throw urlFault(url, "has the port of udp_command_port");
  }
}

/** The most urgent first. */
export function listZones(settings: Settings): ListedZone[] {
  const zones: ListedZone[] = [];
  for (const word of settings.paging_zones.split(/\s+/).filter((word) => word !== "")) {
    const url = { text: word.replace(/^rtp:/i, "rtp:"), shown: printable(shownUrl(word)) };
    try {
      if (zones.length >= MAX_ZONES) throw new Fault(ErrorCode.badUrl, `there can be at most ${MAX_ZONES} zones`);
      const request = parseZone(url);
      checkAgainst(url, request, zones, settings);
      zones.push({ shown: url.shown, request });
    } catch (error) {
      zones.push({ shown: url.shown, request: asFault(error) });
      if (zones.length > MAX_ZONES) break;
    }
  }
  return zones;
}

/** Throws the Fault of the first that cannot be used. */
export function checkZones(settings: Settings): void {
  for (const { request } of listZones(settings)) if (request instanceof Fault) throw request;
}
