import { ErrorCode, Fault } from "../../common/fault.ts";
import { isMulticast, parseAddress } from "../../common/ip-address.ts";
import { printable } from "../../common/printable.ts";
import { describeRtpFormat } from "../../media/containers/rtp-format.ts";
import { TextError } from "../../text/encoding.ts";
import { openFileReader, readUpTo } from "../files/file-reader.ts";
import { Locator, mediaFolder } from "../files/locator.ts";
import type { Location } from "../scheme.ts";
import type { Source, SourceHost } from "../source.ts";
import type { SourceContext } from "../track.ts";
import { endpointName, planOf } from "./rtp-plan.ts";
import { RtpSource } from "./rtp-source.ts";
import type { Endpoint, RtpRequest } from "./rtp-url.ts";
import { MAX_SDP_BYTES, parseSdp, type Sdp, type SdpPath } from "./sdp.ts";

/** A unicast address is how the sender sees this box, which behind a NAT is not one that it can listen on. */
function endpointOf({ host, port, sources }: SdpPath): Endpoint {
  const address = parseAddress(host);
  const isKept = address !== null && (isMulticast(address) || /^(127\.|::1$)/.test(host));
  return { host: isKept ? host : "", port, sources, interfaceName: "" };
}

export function requestOf({ paths, formats }: Sdp): RtpRequest {
  return { endpoints: paths.map(endpointOf), isBare: false, password: null, bufferMs: null, formats, allowed: [] };
}

async function readSmallFile(location: Location<string>, context: SourceContext): Promise<Uint8Array> {
  const { titleCharset } = context.options();
  const found = await new Locator(context.clock, titleCharset).locate(location.target, [mediaFolder(context)], false);
  if (!found?.stats.isFile()) throw new Fault(ErrorCode.noMedium, `there is no file ${location.shown}`);
  const reader = await openFileReader(found, context.clock);
  try {
    return await readUpTo(reader, MAX_SDP_BYTES);
  } finally {
    reader.close();
  }
}

/** Rejects with a Fault. */
async function readSdpRequest(location: Location<string>, context: SourceContext): Promise<RtpRequest> {
  try {
    return requestOf(parseSdp(await readSmallFile(location, context)));
  } catch (error) {
    throw error instanceof TextError ? new Fault(ErrorCode.playlist, printable(error.at(location.shown))) : error;
  }
}

export function createSource(location: Location<string>, host: SourceHost): Source {
  return new RtpSource(async () => planOf(await readSdpRequest(location, host), [], host.settings()), host);
}

/** What `steadycast check` prints. Throws a TextError. */
export function describeSdp(bytes: Uint8Array): string[] {
  const { paths, formats } = parseSdp(bytes);
  const pathLines = paths.map(endpointOf).map(({ host, port, sources }) => {
    return `listens on ${endpointName(host, port)}${sources.length > 0 ? `, from ${sources.join(", ")}` : ""}`;
  });
  return [
    ...pathLines,
    ...formats.flatMap((format, type) => (format ? `payload type ${type}: ${describeRtpFormat(format)}` : [])),
  ];
}
