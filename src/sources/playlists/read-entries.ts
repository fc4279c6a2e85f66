import { ErrorCode, Fault } from "../../common/fault.ts";
import { splitHeaders } from "../../common/redact.ts";
import { forEachInSlices } from "../../common/slices.ts";
import { headerSuffix } from "../../net/http/given-headers.ts";
import { TextError } from "../../text/encoding.ts";
import type { OnBadLine, PlaylistEntry } from "../../text/playlist/entry.ts";
import { type PlaylistKind, parsePlaylist } from "../../text/playlist/playlist.ts";
import { percentDecode, unwrap } from "../../text/url-text.ts";
import { withoutComment } from "../location-comment.ts";
import type { SourceContext } from "../track.ts";

const MAY_BE_COMMENT =
  "this may end in a comment, and is tried with it first: give a comment a line of its own, or put a name in quotes";
const MAY_BE_COMMENTED_OUT = "this is read as a name that starts with a semicolon: start a comment with #";

/** The entries without their comments. `onDoubt` hears of each that may or may not have one. */
export function* entriesOf(
  text: string,
  kind: PlaylistKind,
  onBadLine: OnBadLine,
  onDoubt: OnBadLine,
): Generator<PlaylistEntry> {
  const hasLines = kind === "M3U" || kind === "PLS";
  for (const entry of parsePlaylist(text, kind, onBadLine)) {
    const { text: target, shorter } = hasLines ? withoutComment(entry.target) : { text: entry.target };
    if (shorter !== undefined) onDoubt(new TextError(MAY_BE_COMMENT, entry.line ?? 1));
    else if (kind === "M3U" && target.startsWith(";")) onDoubt(new TextError(MAY_BE_COMMENTED_OUT, entry.line ?? 1));
    if (shorter !== undefined) yield { ...entry, alternates: [shorter] };
    else yield target === entry.target ? entry : { ...entry, target };
  }
}

type Place = "local" | "remote";

/** Each address as a listing opens it: a path as a path, and a URL with the entry's headers after it. */
function openable(entry: PlaylistEntry, place: Place): PlaylistEntry {
  const { target, alternates = [], isUri, headers = [] } = entry;
  if (!isUri && headers.length === 0) return entry;
  const suffix = headerSuffix(headers);
  const spellings = (written: string): string[] => {
    if (place === "remote" || /^(?:https?|icyx?|mms[ht]?):/i.test(unwrap(written))) {
      const { url, headers: own } = splitHeaders(unwrap(written));
      return [suffix === "" ? written : `${url}|${suffix}&${own}`];
    }
    // Some players leave a `%` in a name unescaped.
    return isUri && !/^\w+:\//.test(written) ? [...new Set([percentDecode(written), written])] : [written];
  };
  const [first = target, ...others] = [target, ...alternates].flatMap(spellings);
  return { ...entry, target: first, alternates: others };
}

/** Lines that mean nothing cost one warning, and the rest of the list plays. */
export async function readEntries(
  text: string,
  kind: PlaylistKind,
  shown: string,
  context: SourceContext,
  place: Place = "local",
): Promise<PlaylistEntry[]> {
  const entries: PlaylistEntry[] = [];
  let firstBad: TextError | undefined;
  const note = (error: TextError): void => {
    firstBad ??= error;
  };
  try {
    await forEachInSlices(entriesOf(text, kind, note, note), (entry) => entries.push(openable(entry, place)));
  } catch (error) {
    throw error instanceof TextError ? new Fault(ErrorCode.playlist, (firstBad ?? error).at(shown)) : error;
  }
  if (firstBad !== undefined) context.warn(new Fault(ErrorCode.playlist, firstBad.at(shown)));
  return entries;
}
