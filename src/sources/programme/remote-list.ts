import { ErrorCode, Fault } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { redactUrl } from "../../common/redact.ts";
import { hasPlaylistName } from "../../formats/playlist/file-names.ts";
import { isHls, playlistKind, SNIFF_BYTES } from "../../formats/playlist/playlist.ts";
import { readText } from "../../formats/text.ts";
import { readWhole } from "../http/body.ts";
import type { HttpResponse } from "../http/http-get.ts";
import { withCredentialsOf } from "../http/http-url.ts";
import { unwrap } from "../location.ts";
import type { SourceContext } from "../track.ts";
import { entryLocation } from "./entry-location.ts";
import type { Opened } from "./listing.ts";
import { openRemote } from "./open-remote.ts";
import { readEntries } from "./read-entries.ts";

/** Some 25,000 entries with titles, or a day of HLS segments. */
const MAX_REMOTE_LIST_BYTES = 4 * 1024 * 1024;
const LIST_CONTENT_TYPE = /mpegurl|scpls|xspf/i;
/** `file:`, a drive letter, or a Windows share. */
const LOCAL_FILE = /^(?:file:|[a-z]:|\\\\)/i;

function entryUrl(target: string, base: URL): URL {
  const written = unwrap(target);
  const location = /^[a-z][a-z\d+.-]*:\/\//i.test(written) && !LOCAL_FILE.test(written) ? entryLocation(written) : null;
  // A relative entry is a URL reference, and so even `/etc/passwd` is the server's own.
  const url = location?.kind === "http" ? location.url : URL.parse(written.replace(/#(?=.*\.\w+$)/g, "%23"), base.href);
  if (url?.protocol === "http:" || url?.protocol === "https:") return withCredentialsOf(base, url);
  const reason = LOCAL_FILE.test(written) ? "is a local file, which a list from a server may not name" : "is not a URL";
  throw new Fault(ErrorCode.playlist, `${printable(redactUrl(written))} ${reason}`);
}

async function readBytes({ body, sizeBytes = 0 }: HttpResponse, shown: string, signal: AbortSignal): Promise<Uint8Array> {
  if (sizeBytes > MAX_REMOTE_LIST_BYTES) {
    throw new Fault(ErrorCode.playlist, `${shown} is larger than the limit of ${MAX_REMOTE_LIST_BYTES} bytes for a list`);
  }
  return readWhole(body, MAX_REMOTE_LIST_BYTES, signal).catch((error: unknown) => {
    const isBadList = error instanceof Fault && error.code === ErrorCode.invalidResponse;
    throw isBadList ? new Fault(ErrorCode.playlist, `${shown}: ${error.message}`) : error;
  });
}

/** Null, with the body unread, if it is no list after all. */
export async function readRemoteList(
  response: HttpResponse,
  context: SourceContext,
  signal: AbortSignal,
): Promise<Opened | null> {
  const { url, requestedUrl, headers, body } = response;
  const contentType = headers.get("content-type") ?? "";
  const isLabelled = LIST_CONTENT_TYPE.test(contentType) || hasPlaylistName(url.pathname);
  const kind = playlistKind(readText(await body.peek(SNIFF_BYTES, signal)), isLabelled);
  if (kind === null) return null;
  const shown = redactUrl(requestedUrl.href);
  const text = readText(await readBytes(response, shown, signal), context.options().titleCharset);
  if (isHls(text)) return (await import("../hls/open-hls.ts")).openHls(response, text, context, signal);
  return {
    id: url.href,
    shown,
    isLocal: false,
    entries: await readEntries(text, kind, shown),
    open: async (target, entrySignal) => openRemote(entryUrl(target, url), context, entrySignal),
  };
}
