import { ErrorCode, Fault, messageOf } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { redactUrl, splitHeaders } from "../../common/redact.ts";
import { hasAudioName } from "../../media/formats.ts";
import { readWhole } from "../../net/http/body.ts";
import { headerSuffix, parseHeaders, withGivenHeaders } from "../../net/http/given-headers.ts";
import { type HttpResponse, httpGet } from "../../net/http/http-get.ts";
import { withCredentialsOf } from "../../net/http/http-url.ts";
import { readText } from "../../text/encoding.ts";
import { headersOfLine } from "../../text/playlist/m3u.ts";
import { isHls } from "../../text/playlist/playlist.ts";
import { unwrap } from "../../text/url-text.ts";
import { hasPlaylistName, playlistKind, SNIFF_BYTES } from "../playlist-kind.ts";
import type { Opened } from "../playlists/listing.ts";
import { readEntries } from "../playlists/read-entries.ts";
import type { LocateEntry } from "../scheme.ts";
import type { SourceContext } from "../track.ts";
import type { FetchedList, ListReading } from "./fetched-list.ts";

/** Some 25,000 entries with titles, or a day of HLS segments. */
const MAX_REMOTE_LIST_BYTES = 4 * 1024 * 1024;
const LIST_CONTENT_TYPE = /mpegurl|scpls|xspf/i;
const DASH_MANIFEST = /^\s*(?:<[?!].*?)?<MPD[\s>]/s;
/** `file:`, a drive letter, or a Windows share. */
const LOCAL_FILE = /^(?:file:|[a-z]:|\\\\)/i;

function entryUrl(target: string, base: URL, locate: LocateEntry): URL {
  const written = splitHeaders(unwrap(target)).url;
  const location = /^[a-z][a-z\d+.-]*:\/\//i.test(written) && !LOCAL_FILE.test(written) ? locate(written) : null;
  // A relative entry is a URL reference, and so even `/etc/passwd` is the server's own.
  const name = /\.\w+$/.test(written) ? written.replaceAll("#", "%23") : written;
  // A colon in a track's name, as in `Live:1999.mp3`, starts no scheme.
  const reference = /^[^/]*:[^/]*$/.test(name) && hasAudioName(name) && !LOCAL_FILE.test(name) ? `./${name}` : name;
  const url = location?.target instanceof URL ? location.target : URL.parse(reference, base.href);
  if (url?.protocol === "http:" || url?.protocol === "https:") return withCredentialsOf(base, url);
  const isLocal = LOCAL_FILE.test(written);
  const reason =
    isLocal || location
      ? `is ${isLocal ? "a local file" : "no http(s) URL"}, which a list from a server may not name`
      : "is not a URL";
  throw new Fault(ErrorCode.playlist, `${location?.shown ?? printable(redactUrl(written))} ${reason}`);
}

/** `text` is what may follow a URL's bar. */
function withHeaders(context: SourceContext, url: URL, text: string): SourceContext {
  try {
    return withGivenHeaders(context, url, parseHeaders(text));
  } catch (error) {
    throw new Fault(ErrorCode.playlist, `${redactUrl(url.href)} is given a bad header: ${messageOf(error)}`);
  }
}

/** Those at the head of an HLS list hold for all that it names. */
function headersOfHls(text: string): string {
  return headerSuffix((text.slice(0, SNIFF_BYTES).match(/^#EXT(?:VLCOPT|HTTP):.*/gim) ?? []).flatMap(headersOfLine));
}

async function readListText(response: HttpResponse, context: SourceContext, signal: AbortSignal): Promise<FetchedList> {
  const { url, requestedUrl, cookies, headers, body, sizeBytes = 0 } = response;
  const refuse = (reason: string): Fault => new Fault(ErrorCode.playlist, `${redactUrl(requestedUrl.href)}: ${reason}`);
  if (sizeBytes > MAX_REMOTE_LIST_BYTES) {
    body.close();
    throw refuse(`the list is larger than the limit of ${MAX_REMOTE_LIST_BYTES} bytes`);
  }
  const bytes = await readWhole(body, MAX_REMOTE_LIST_BYTES, signal).catch((error: unknown) => {
    throw error instanceof Fault && error.code === ErrorCode.invalidResponse ? refuse(error.message) : error;
  });
  return { url, cookies, headers, text: readText(bytes, context.options().titleCharset) };
}

/** Null, with the body unread, if it is no list after all. */
export async function readRemoteList(
  response: HttpResponse,
  { context, locate, referral }: ListReading,
  signal: AbortSignal,
  openEntry: (url: URL, reading: ListReading, signal: AbortSignal) => Promise<Opened>,
): Promise<Opened | null> {
  const { url, requestedUrl, headers, cookies, body } = response;
  const isLabelled = LIST_CONTENT_TYPE.test(headers.get("content-type") ?? "") || hasPlaylistName(url.pathname);
  const head = readText(await body.peek(SNIFF_BYTES, signal));
  const kind = DASH_MANIFEST.test(head) ? "DASH" : playlistKind(head, isLabelled);
  if (kind === null) return null;
  const list = await readListText(response, context, signal);
  const readAgain = async (later: AbortSignal): Promise<FetchedList> => {
    const from = (await referral?.freshUrl(later)) ?? requestedUrl;
    return readListText(await httpGet(from, context, later, { cookies, wantsTitles: false }), context, later);
  };
  if (kind !== "DASH" && isHls(list.text)) {
    const { openHls } = await import("../hls/open-hls.ts");
    return openHls(list, withHeaders(context, url, headersOfHls(list.text)), signal, readAgain);
  }
  const shown = redactUrl(requestedUrl.href);
  const entries =
    kind === "DASH"
      ? await (await import("../dash/open-dash.ts")).openDash(list, context, signal, readAgain)
      : await readEntries(list.text, kind, shown, context, "remote");
  if (!Array.isArray(entries)) return entries;
  const freshUrl = async (target: string, later: AbortSignal): Promise<URL> => {
    if (kind === "DASH") return entryUrl(target, url, locate);
    const fresh = await readAgain(later);
    const same = (await readEntries(fresh.text, kind, shown, context, "remote"))[
      entries.findIndex((entry) => entry.target === target)
    ];
    return entryUrl(same?.target ?? target, fresh.url, locate);
  };
  return {
    id: url.href,
    shown,
    isLocal: false,
    entries,
    async open(target, opening) {
      const referral = { cookies, freshUrl: (later: AbortSignal) => freshUrl(target, later) };
      const entry = entryUrl(target, url, locate);
      const given = withHeaders(context, entry, splitHeaders(unwrap(target)).headers);
      return openEntry(entry, { context: given, locate, referral }, opening);
    },
  };
}
