import { type Manifest, type Segment as ParsedSegment, Parser, ParseStream } from "m3u8-parser";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { MediaList, Segment } from "../segments/presentation.ts";
import { usefulLines } from "./useful-lines.ts";

export type Attributes = Readonly<Record<string, unknown>>;

export interface MasterList {
  readonly kind: "master";
  readonly startOffsetMs: number | undefined;
  readonly variants: readonly { readonly uri: string; readonly attributes: Attributes }[];
  /** The attributes of each `#EXT-X-MEDIA`. */
  readonly renditions: readonly Attributes[];
  readonly definitions: Definitions;
}

export type Definitions = Record<string, string>;

/** Apple's advice, for a list that names no duration at all. */
const USUAL_SEGMENT_MS = 6_000;
const MEDIA_TAG = "#EXT-X-MEDIA:";

/** Apart from the manifest, where the parser would use the server's names as keys of plain objects. */
function parseRenditions(lines: readonly string[], definitions: Definitions): Attributes[] {
  const renditions: Attributes[] = [];
  const stream = new ParseStream();
  stream.on("data", (entry) => renditions.push((entry as { attributes?: Attributes }).attributes ?? {}));
  const variables = Object.entries(definitions);
  for (const line of lines)
    stream.push(variables.reduce((text, [name, value]) => text.replace(`{$${name}}`, value), line));
  return renditions;
}

function parseManifest(lines: readonly string[], url: URL, mainDefinitions: Definitions): Manifest {
  const parser = new Parser({ uri: url.href, mainDefinitions });
  parser.addParser({ expression: /^#EXT-X-GAP/, customType: "gap", dataParser: () => "gap", segment: true });
  for (const line of lines) parser.push(`${line}\n`);
  parser.end();
  return parser.manifest;
}

function startOffsetMsOf({ start }: Manifest): number | undefined {
  return start && Number(start.timeOffset) * 1000;
}

function mediaList(manifest: Manifest, listUrl: URL): MediaList {
  const targetMs = (manifest.targetDuration ?? 0) * 1000 || USUAL_SEGMENT_MS;
  const hasEnded = manifest.endList === true || manifest.playlistType === "VOD";
  let endMs = 0;
  const segments = manifest.segments.map((parsed: ParsedSegment & { custom?: object }, index): Segment => {
    const durationMs = parsed.duration * 1000 || targetMs;
    endMs += durationMs;
    return {
      uri: parsed.uri,
      byterange: parsed.byterange,
      key: parsed.key,
      map: parsed.map,
      listUrl,
      sequence: (manifest.mediaSequence ?? 0) + index,
      durationMs,
      startMs: parsed.programDateTime || (hasEnded ? endMs - durationMs : undefined),
      isGap: parsed.custom !== undefined,
      isDiscontinuity: parsed.discontinuity === true,
      note: parsed.title ?? "",
    };
  });
  return { kind: "media", segments, targetMs, hasEnded, startOffsetMs: startOffsetMsOf(manifest) };
}

function parseLines(lines: readonly string[], url: URL, definitions: Definitions): MediaList | MasterList {
  const mediaLines = lines.filter((line) => line.startsWith(MEDIA_TAG));
  const otherLines = lines.filter((line) => !line.startsWith(MEDIA_TAG));
  const manifest = parseManifest(otherLines, url, definitions);
  const isMaster = manifest.playlists !== undefined || (mediaLines.length > 0 && manifest.segments.length === 0);
  if (!isMaster) return mediaList(manifest, url);
  const defined = (manifest.definitions ?? {}) as Definitions;
  return {
    kind: "master",
    startOffsetMs: startOffsetMsOf(manifest),
    variants: (manifest.playlists ?? []).map(({ uri, attributes = {} }) => ({ uri, attributes })),
    renditions: parseRenditions(mediaLines, defined),
    definitions: defined,
  };
}

/** `definitions` are the variables of the master list, which a media list may import. */
export function parsePlaylist(text: string, url: URL, definitions: Definitions = {}): MediaList | MasterList {
  const lines = usefulLines(text, url.host);
  try {
    return parseLines(lines, url, definitions);
  } catch {
    // The parser's own words are about its insides.
    throw new Fault(ErrorCode.playlist, `the HLS list of ${url.host} has a malformed tag`);
  }
}
