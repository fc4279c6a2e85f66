import type { CookieJar } from "../../net/http/cookies.ts";
import { httpGet } from "../../net/http/http-get.ts";
import { metadataInterval } from "../../net/http/stream-kind.ts";
import { looksLikeText } from "../../text/encoding.ts";
import { trackFromResponse } from "../http/http-track.ts";
import type { SourceContext } from "../track.ts";
import type { Opened } from "./listing.ts";

/** Enough to see that most audio is not text, and less than one frame of it, so waiting for it delays nothing. */
const FIRST_LOOK_BYTES = 64;

/** How a URL was come by, where a list on a server named it. */
export interface Referral {
  readonly cookies: CookieJar;
  /** Reads that list again, and those above it, for a link whose token has not expired. */
  freshUrl(signal: AbortSignal): Promise<URL>;
}

/** The bytes decide whether a URL is audio, a playlist or HLS. */
export async function openRemote(
  url: URL,
  context: SourceContext,
  signal: AbortSignal,
  referral?: Referral,
): Promise<Opened> {
  const response = await httpGet(url, context, signal, { cookies: referral?.cookies });
  const { body } = response;
  try {
    const mayBeList = metadataInterval(response) === 0 && looksLikeText(await body.peek(FIRST_LOOK_BYTES, signal));
    const list = mayBeList
      ? await (await import("./remote-list.ts")).readRemoteList(response, context, signal, referral)
      : null;
    return list ?? trackFromResponse(response, context);
  } catch (error) {
    body.close();
    throw error;
  }
}
