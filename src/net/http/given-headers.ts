import { PUBLIC_HEADER } from "../../common/redact.ts";
import { percentDecode, unwrap } from "../../text/url-text.ts";
import type { Header, NetContext } from "../context.ts";
import { mayKnowSecretsOf } from "./http-url.ts";

/** More than a browser sends. */
const MAX_HEADERS = 32;
/** RFC 9110, 5.6.2. */
const NAME = /^[\w!#$%'*+.^`|~-]{1,64}$/;
/** Lists copy these from a browser. The client's own do as well. */
const IGNORED = /^(?:connection|keep-alive|accept-encoding|icy-metadata)$/i;
/** With another value, one of these would make the request mean something else. */
const RESERVED = /^(?:host|range|content-length|transfer-encoding|te|trailer|upgrade|expect|proxy-.*)$/i;

/** Reads `NAME=VALUE&NAME=VALUE`. Throws a RangeError, which holds no value, since that may be a secret. */
export function parseHeaders(text: string): Header[] {
  const pairs = text.split("&").filter((pair) => pair !== "");
  if (pairs.length > MAX_HEADERS) throw new RangeError(`there are over ${MAX_HEADERS}`);
  return pairs.flatMap((pair): Header[] => {
    const [written = "", escaped] = pair.split(/=(.*)/s);
    const name = written.trim().replace(/^referrer$/i, "Referer");
    if (escaped === undefined || !NAME.test(name))
      throw new RangeError("write each as NAME=VALUE, and & in a value as %26");
    if (RESERVED.test(name)) throw new RangeError(`${name} cannot be set`);
    const value = percentDecode(escaped);
    if (/[^\P{Cc}\t]|[\u2028\u2029]/u.test(value))
      throw new RangeError(`${name} holds a line break or a control character`);
    return IGNORED.test(name)
      ? []
      : [[name, Buffer.from((escaped.includes("%22") ? value : unwrap(value)).trim()).toString("latin1")]];
  });
}

/** What `parseHeaders` reads, to stand after a URL. Those that cannot be set are left out. */
export function headerSuffix(headers: readonly Header[]): string {
  const escaped = (text: string): string => text.replace(/[%&|"\p{Cc}]/gu, encodeURIComponent);
  const pairs = headers.filter(([name]) => NAME.test(name) && !RESERVED.test(name));
  return pairs.map(([name, value]) => `&${name}=${escaped(value)}`).join("");
}

export function withGivenHeaders<Context extends NetContext>(
  context: Context,
  url: URL,
  headers: readonly Header[],
): Context {
  if (headers.length === 0) return context;
  return { ...context, givenHeaders: [...(context.givenHeaders ?? []), { url, headers }] };
}

/** The public ones go wherever the audio is fetched from, and the rest only to the origin that they were given for. */
export function givenHeadersFor(target: URL, { givenHeaders = [] }: NetContext): Header[] {
  const allowed = givenHeaders.flatMap(({ url, headers }) =>
    headers.filter(([name]) => PUBLIC_HEADER.test(name) || mayKnowSecretsOf(url, target)),
  );
  return [...new Map(allowed.map((header) => [header[0].toLowerCase(), header])).values()];
}
