import { ErrorCode, Fault } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { redactUrl } from "../../common/redact.ts";
import { readWhole } from "../../net/http/body.ts";
import { type HttpResponse, httpGet } from "../../net/http/http-get.ts";
import { withCredentialsOf } from "../../net/http/http-url.ts";
import { readText } from "../../text/encoding.ts";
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
/** `file:`, a drive letter, or a Windows share. */
const LOCAL_FILE = /^(?:file:|[a-z]:|\\\\)/i;

function entryUrl(target: string, base: URL, locate: LocateEntry): URL {
  const written = unwrap(target);
  const location = /^[a-z][a-z\d+.-]*:\/\//i.test(written) && !LOCAL_FILE.test(written) ? locate(written) : null;
  // A relative entry is a URL reference, and so even `/etc/passwd` is the server's own.
  const reference = /\.\w+$/.test(written) ? written.replaceAll("#", "%23") : written;
  const url = location?.target instanceof URL ? location.target : URL.parse(reference, base.href);
  if (url?.protocol === "http:" || url?.protocol === "https:") return withCredentialsOf(base, url);
  const isLocal = LOCAL_FILE.test(written);
  const reason =
    isLocal || location
      ? `is ${isLocal ? "a local file" : "no http(s) URL"}, which a list from a server may not name`
      : "is not a URL";
  throw new Fault(ErrorCode.playlist, `${location?.shown ?? printable(redactUrl(written))} ${reason}`);
}

async function readListText(response: HttpResponse, context: SourceContext, signal: AbortSignal): Promise<FetchedList> {
  const { url, requestedUrl, cookies, body, sizeBytes = 0 } = response;
  const refuse = (reason: string): Fault => new Fault(ErrorCode.playlist, `${redactUrl(requestedUrl.href)}: ${reason}`);
  if (sizeBytes > MAX_REMOTE_LIST_BYTES) {
    body.close();
    throw refuse(`the list is larger than the limit of ${MAX_REMOTE_LIST_BYTES} bytes`);
  }
  const bytes = await readWhole(body, MAX_REMOTE_LIST_BYTES, signal).catch((error: unknown) => {
    throw error instanceof Fault && error.code === ErrorCode.invalidResponse ? refuse(error.message) : error;
  });
  return { url, cookies, text: readText(bytes, context.options().titleCharset) };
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
  const kind = playlistKind(readText(await body.peek(SNIFF_BYTES, signal)), isLabelled);
  if (kind === null) return null;
  const list = await readListText(response, context, signal);
  const readAgain = async (later: AbortSignal): Promise<FetchedList> => {
    const from = (await referral?.freshUrl(later)) ?? requestedUrl;
    return readListText(await httpGet(from, context, later, { cookies, wantsTitles: false }), context, later);
  };
  if (isHls(list.text)) return (await import("../hls/open-hls.ts")).openHls(list, context, signal, readAgain);
  const shown = redactUrl(requestedUrl.href);
  const entries = await readEntries(list.text, kind, shown, context);
  const freshUrl = async (target: string, later: AbortSignal): Promise<URL> => {
    const fresh = await readAgain(later);
    const same = (await readEntries(fresh.text, kind, shown, context))[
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
      return openEntry(entryUrl(target, url, locate), { context, locate, referral }, opening);
    },
  };
}
