import { isMulticast, parseAddress } from "../common/ip-address.ts";
import { parseAacConfig, parseRtpFormat, type RtpFormat, standardFormats } from "./rtp-format.ts";
import { readLines, TextError, type TextLine } from "./text.ts";

/** Real ones are under a kilobyte. */
export const MAX_SDP_BYTES = 65_536;
/** AAC-hbr and AAC-lbr need 13 at most. */
const MAX_FIELD_BITS = 16;

export interface SdpPath {
  /** Where the packets are sent: a group, or this box. */
  readonly host: string;
  readonly port: number;
  readonly sources: readonly string[];
}

export interface Sdp {
  /** Two where `a=group:DUP` says that the stream is sent twice (RFC 7104). */
  readonly paths: readonly SdpPath[];
  /** Indexed by payload type. */
  readonly formats: readonly (RtpFormat | null)[];
}

/** The lines of the session, or of one `m=` section, which is then its first line. */
type Section = readonly TextLine[];

function find(section: Section, pattern: RegExp): { line: TextLine; parts: string[] } | null {
  for (const line of section) {
    const match = pattern.exec(line.text);
    if (match !== null) return { line, parts: match.slice(1) };
  }
  return null;
}

function atLine<T>(line: TextLine, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof RangeError ? new TextError(error.message, line.number) : error;
  }
}

function readPath(media: Section, session: Section): SdpPath {
  const first = media[0] as TextLine;
  const [, portText = "", protocol = ""] = first.text.split(/\s+/);
  const port = Number(portText.split("/")[0]);
  if (!(Number.isInteger(port) && port >= 1 && port <= 65_535)) {
    throw new TextError(`the port must be from 1 to 65535, not "${portText}"`, first.number);
  }
  if (!/^RTP\/AVPF?$/i.test(protocol))
    throw new TextError(`only RTP/AVP is supported, not "${protocol}"`, first.number);
  const lines = [...media, ...session];
  const connection = find(lines, /^c=\s*IN\s+IP[46]\s+([^\s/]+)/i);
  if (connection === null) throw new TextError("there is no c= line to say where the audio is sent", first.number);
  const host = connection.parts[0] ?? "";
  const address = parseAddress(host);
  const filter =
    address && isMulticast(address) ? find(lines, /^a=source-filter:\s*incl\s+IN\s+\S+\s+\S+\s+(.+)/i) : null;
  const sources = filter?.parts[0]?.split(/\s+/) ?? [];
  const bad = sources.find((source) => parseAddress(source) === null);
  if (filter && bad !== undefined) throw new TextError(`the source "${bad}" is not an IP address`, filter.line.number);
  return { host, port, sources };
}

/** RFC 3640, section 4.1, and RFC 6416, section 7.3. */
function withParameters(format: RtpFormat, text: string): RtpFormat {
  const pairs = text.split(";").map((pair) => pair.split("=").map((part) => part.trim().toLowerCase()));
  const value = (name: string): string | undefined => pairs.find(([key]) => key === name)?.[1];
  const bits = (name: string): number => {
    const count = Number(value(name) ?? 0);
    if (Number.isInteger(count) && count >= 0 && count <= MAX_FIELD_BITS) return count;
    throw new RangeError(`${name} must be from 0 to ${MAX_FIELD_BITS}`);
  };
  if (format.encoding !== "AAC" && format.encoding !== "MP4A-LATM") return format;
  if (Number(value("maxdisplacement") ?? 0) > 0) throw new RangeError("interleaved AAC is not supported");
  if (value("cpresent") === "1") throw new RangeError("LATM is supported only with cpresent=0");
  const hex = value("config")?.replaceAll('"', "");
  const layout = {
    sizeBits: bits("sizelength"),
    indexBits: bits("indexlength"),
    indexDeltaBits: bits("indexdeltalength"),
  };
  return {
    ...format,
    config: hex ? parseAacConfig(hex, format.encoding) : undefined,
    auHeader: layout.sizeBits > 0 ? layout : undefined,
  };
}

function readFormat(media: Section, type: number): RtpFormat {
  const map = find(media, new RegExp(`^a=rtpmap:\\s*${type}\\s+(\\S+)`, "i"));
  const parameters = find(media, new RegExp(`^a=fmtp:\\s*${type}\\s+(.*)`, "i"));
  const format = map ? atLine(map.line, () => parseRtpFormat(map.parts[0] ?? "")) : standardFormats()[type];
  if (!format) throw new TextError(`the payload type ${type} has no a=rtpmap line`, media[0]?.number ?? 1);
  return parameters ? atLine(parameters.line, () => withParameters(format, parameters.parts[0] ?? "")) : format;
}

/** Types that cannot be played, such as telephone events, are passed over as long as one can be. */
function readFormats(media: Section): (RtpFormat | null)[] {
  const first = media[0] as TextLine;
  const formats = new Array<RtpFormat | null>(128).fill(null);
  const types = first.text.split(/\s+/).slice(3).map(Number);
  let problem: unknown;
  for (const type of new Set(types.filter((type) => type in formats))) {
    try {
      formats[type] = readFormat(media, type);
    } catch (error) {
      problem ??= error;
    }
  }
  if (formats.some((format) => format !== null)) return formats;
  throw problem ?? new TextError("the m= line names no payload type from 0 to 127", first.number);
}

/** The first audio stream of a session description (RFC 8866). Throws a TextError. */
export function parseSdp(bytes: Uint8Array): Sdp {
  if (bytes.length > MAX_SDP_BYTES) throw new TextError(`an SDP file may hold at most ${MAX_SDP_BYTES} bytes`, 1);
  const sections: TextLine[][] = [[]];
  for (const line of readLines(bytes)) {
    if (/^m=/i.test(line.text)) sections.push([]);
    sections.at(-1)?.push(line);
  }
  const session = sections[0] ?? [];
  const audio = sections.filter((section) => /^m=audio\s/i.test(section[0]?.text ?? ""));
  const [first] = audio;
  if (first === undefined) throw new TextError("there is no m=audio line, so it describes no audio", 1);
  const isDoubled = find(session, /^a=group:\s*DUP\s/i) !== null;
  return {
    paths: audio.slice(0, isDoubled ? 2 : 1).map((media) => readPath(media, session)),
    formats: readFormats(first),
  };
}
