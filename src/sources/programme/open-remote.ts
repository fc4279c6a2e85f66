import { looksLikeText } from "../../formats/text.ts";
import { httpGet } from "../http/http-get.ts";
import { trackFromResponse } from "../http/http-track.ts";
import { metadataInterval } from "../http/stream-kind.ts";
import type { SourceContext } from "../track.ts";
import type { Opened } from "./listing.ts";

/** Enough to see that most audio is not text, and less than one frame of it, so waiting for it delays nothing. */
const FIRST_LOOK_BYTES = 64;

/** The bytes decide whether a URL is audio, a playlist or HLS. */
export async function openRemote(url: URL, context: SourceContext, signal: AbortSignal): Promise<Opened> {
  const response = await httpGet(url, context, signal);
  const { body } = response;
  try {
    const mayBeList = metadataInterval(response) === 0 && looksLikeText(await body.peek(FIRST_LOOK_BYTES, signal));
    const list = mayBeList ? await (await import("./remote-list.ts")).readRemoteList(response, context, signal) : null;
    return list ?? trackFromResponse(response, context);
  } catch (error) {
    body.close();
    throw error;
  }
}
