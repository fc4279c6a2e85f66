import type { CookieJar } from "../../net/http/cookies.ts";

/** A playlist or an HLS list as it came from a server. */
export interface FetchedList {
  /** After redirects. */
  readonly url: URL;
  readonly text: string;
  readonly cookies: CookieJar;
}
