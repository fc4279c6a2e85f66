import { isMulticast, parseAddress } from "../../common/ip-address.ts";
import { parseAacConfig, parseRtpFormat, type RtpFormat, standardFormats } from "../../media/containers/rtp-format.ts";
import { allCuts, spacedCuts } from "../../text/comments.ts";
import { readLines, TextError, type TextLine } from "../../text/encoding.ts";

/** Real ones are under a kilobyte. */
export const MAX_SDP_BYTES = 65_536;
/** AAC-hbr and AAC-lbr need 13 at most. */
const MAX_FIELD_BITS = 16;
/** RFC 3640's generic mode may add these to a packet. Its modes for AAC do not. */
const EXTRA_FIELDS = [
  "ctsdeltalength",
  "dtsdeltalength",
  "randomaccessindication",
  "streamstateindication",
  "auxiliarydatasizelength",
  "constantsize",
];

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

/** RFC 4570: each filter is for one group, or for all, and a stream's own replace the session's. */
function readSources(group: Uint8Array, media: Section, session: Section): string[] {
  const sourcesIn = (section: Section): string[] =>
    section.flatMap((line) => {
      const [, target = "", list] = /^a=source-filter:\s*incl\s+IN\s+\S+\s+(\S+)\s+(.+)/i.exec(line.text) ?? [];
      const named = parseAddress(target.split("/")[0] ?? "");
      if (list === undefined || (named !== null && !Bun.deepEquals(named, group))) return [];
      const sources = list.split(/\s+/);
      const bad = sources.find((source) => parseAddress(source) === null);
      if (bad !== undefined) throw new TextError(`the source "${bad}" is not an IP address`, line.number);
      return sources;
    });
  const own = sourcesIn(media);
  return [...new Set(own.length > 0 ? own : sourcesIn(session))];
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
  const connection = find([...media, ...session], /^c=\s*IN\s+IP[46]\s+([^\s/]+)/i);
  if (connection === null) throw new TextError("there is no c= line to say where the audio is sent", first.number);
  const host = connection.parts[0] ?? "";
  const address = parseAddress(host);
  return { host, port, sources: address && isMulticast(address) ? readSources(address, media, session) : [] };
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
  const extra = EXTRA_FIELDS.find((name) => Number(value(name) ?? 0) > 0);
  if (extra !== undefined) throw new RangeError(`AAC with ${extra} is not supported: send it in the mode AAC-hbr`);
  const hex = value("config")?.replaceAll('"', "");
  if (format.encoding === "MP4A-LATM" && (value("cpresent") === "1" || !hex)) {
    throw new RangeError("LATM is supported only with cpresent=0 and config");
  }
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
  const line = (parameters ?? map)?.line;
  return line ? atLine(line, () => withParameters(format, parameters?.parts[0] ?? "")) : format;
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

/** The first that is not switched off by a port of 0, and the one that `a=group:DUP` names with it (RFC 7104). */
function chooseStreams(audio: readonly Section[], session: Section): Section[] {
  const first = audio.find((media) => !/^m=audio\s+0\s/i.test(media[0]?.text ?? "")) ?? audio[0];
  if (first === undefined) return [];
  const idOf = (media: Section): string | undefined => find(media, /^a=mid:\s*(\S+)/i)?.parts[0];
  const groups = session.flatMap(({ text }) => (/^a=group:\s*DUP\s/i.test(text) ? [text.split(/\s+/)] : []));
  // Some files leave the `a=mid` lines out.
  const isIn = (group: string[], id: string | undefined): boolean => id === undefined || group.includes(id);
  const firstId = idOf(first);
  const group = groups.find((each) => isIn(each, firstId));
  const twin = group && audio.slice(audio.indexOf(first) + 1).find((media) => isIn(group, idOf(media)));
  return twin ? [first, twin] : [first];
}

/** SDP has no comments, but people write them. Semicolons part `a=fmtp`'s parameters, and a name may hold any mark. */
function withoutComment(line: TextLine): TextLine {
  const { text } = line;
  const [cut] = /^(?:[cm]=|a=(?:rtpmap|source-filter):)/i.test(text)
    ? allCuts(text)
    : spacedCuts(/^a=(?:fmtp|mid|group):/i.test(text) ? text : "").filter(
        ({ comment }) => !/^;\s*[\w-]+\s*=/.test(comment),
      );
  return cut ? { ...line, text: cut.value } : line;
}

/** The first audio stream of a session description (RFC 8866). Throws a TextError. */
export function parseSdp(bytes: Uint8Array): Sdp {
  if (bytes.length > MAX_SDP_BYTES) throw new TextError(`an SDP file may hold at most ${MAX_SDP_BYTES} bytes`, 1);
  const sections: TextLine[][] = [[]];
  for (const line of readLines(bytes).map(withoutComment)) {
    if (/^m=/i.test(line.text)) sections.push([]);
    sections.at(-1)?.push(line);
  }
  const session = sections[0] ?? [];
  const opening = (pattern: RegExp): Section[] => sections.filter((section) => pattern.test(section[0]?.text ?? ""));
  const audio = opening(/^m=audio\s/i);
  // A transport stream is announced as video, whatever it holds.
  const streams = chooseStreams(audio.length > 0 ? audio : opening(/^m=video\s+\S+\s+\S+\s+33\s*$/i), session);
  const [first] = streams;
  if (first === undefined) throw new TextError("there is no m=audio line, so it describes no audio", 1);
  return { paths: streams.map((media) => readPath(media, session)), formats: readFormats(first) };
}
