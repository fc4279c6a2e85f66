import { splitHeaders } from "../../common/redact.ts";
import { parseHeaders, withGivenHeaders } from "../../net/http/given-headers.ts";
import { httpGet } from "../../net/http/http-get.ts";
import { metadataInterval } from "../../net/http/stream-kind.ts";
import { looksLikeText } from "../../text/encoding.ts";
import type { Opened } from "../playlists/listing.ts";
import type { LocateEntry, Location } from "../scheme.ts";
import type { SourceContext } from "../track.ts";
import type { ListReading } from "./fetched-list.ts";
import { trackFromResponse } from "./http-track.ts";

/** Enough to see that most audio is not text, and less than one frame of it, so waiting for it delays nothing. */
const FIRST_LOOK_BYTES = 64;

/** The bytes decide whether a URL is audio, a playlist or HLS. */
async function openRemote(url: URL, reading: ListReading, signal: AbortSignal): Promise<Opened> {
  const { context, referral } = reading;
  const response = await httpGet(url, context, signal, { cookies: referral?.cookies });
  const { body } = response;
  try {
    const mayBeList = metadataInterval(response) === 0 && looksLikeText(await body.peek(FIRST_LOOK_BYTES, signal));
    const list = mayBeList
      ? await (await import("./remote-list.ts")).readRemoteList(response, reading, signal, openRemote)
      : null;
    return list ?? trackFromResponse(response, context);
  } catch (error) {
    body.close();
    throw error;
  }
}

export function open(
  { target, text }: Location<URL>,
  context: SourceContext,
  signal: AbortSignal,
  locate: LocateEntry,
): Promise<Opened> {
  return openRemote(
    target,
    { context: withGivenHeaders(context, target, parseHeaders(splitHeaders(text).headers)), locate },
    signal,
  );
}
