import type { CookieJar } from "../../net/http/cookies.ts";
import type { LocateEntry } from "../scheme.ts";
import type { SourceContext } from "../track.ts";

/** A playlist, an HLS list or a DASH manifest as it came from a server. */
export interface FetchedList {
  /** After redirects. */
  readonly url: URL;
  readonly text: string;
  readonly cookies: CookieJar;
  readonly headers?: ReadonlyMap<string, string>;
}

/** How a URL was come by, where a list on a server named it. */
export interface Referral {
  readonly cookies: CookieJar;
  /** Reads that list again, and those above it, for a link whose token has not expired. */
  freshUrl(signal: AbortSignal): Promise<URL>;
}

/** What reading a list on a server takes besides the response. */
export interface ListReading {
  readonly context: SourceContext;
  readonly locate: LocateEntry;
  readonly referral?: Referral | undefined;
}
