/** What stands in for a password. */
export const HIDDEN = "***";

export interface UrlParts {
  /** The scheme with its slashes, however they were mistyped, or empty. */
  readonly prefix: string;
  /** `USER:PASSWORD` as it was typed, or null. */
  readonly credentials: string | null;
  /** From the host on. */
  readonly rest: string;
}

const PREFIX = /^[\s"'<]*(?:[a-z][a-z\d+.-]*\s*:\s*[/\\]{2,}|[a-z]{2,}(?::[/\\]|;?\/\/))/i;
/** `HOST` or `HOST:PORT`, then a path or a query: an `@` after that is no part of a password. */
const HOST_FIRST = /^(?:\[[^\]]*\]|[^:@/?#]*)(?::\d+|:(?=\/))?(?:\/|\?[^@=]*=)/;
const OPTION = /([?&]([^=&?]+)=)[^&]+/g;
const PASSWORD_OPTION = /([?&;](?:[\w-]*(?:password|passwd|passphrase|secret)|pass|pwd|pw)=)[^&]+/gi;

/** URLs hold `|` too, so it takes the name of a common header, or `|&`, to start the headers. */
const HEADERS_START = /\|(?=&|(?:user-agent|referr?er|origin|cookie|authorization|accept[\w-]*|x-[\w-]+)=)/i;
/** These say who is asking and for what. Any other header may be a key. */
export const PUBLIC_HEADER: RegExp = /^(?:user-agent|referr?er|origin|accept|accept-language)$/i;

/** `URL|User-Agent=A&Referer=B`, as Kodi and IPTV lists have it. `headers` is what follows the bar, or empty. */
export function splitHeaders(text: string): { readonly url: string; readonly headers: string } {
  const at = text.search(HEADERS_START);
  return at < 0 ? { url: text, headers: "" } : { url: text.slice(0, at), headers: text.slice(at + 1) };
}

function redactHeader(pair: string): string {
  const [name = "", value] = pair.split(/=(.*)/s);
  if (value === undefined) return pair && HIDDEN;
  return `${name}=${PUBLIC_HEADER.test(name) ? value.split("|", 1)[0] : HIDDEN}`;
}

/** Finds the credentials where a URL parser would not: people paste passwords with `@`, `#`, `?` and `/` in them. */
export function splitCredentials(text: string): UrlParts {
  const prefix = PREFIX.exec(text)?.[0] ?? "";
  const rest = text.slice(prefix.length);
  const firstAt = rest.indexOf("@");
  if (firstAt < 0 || HOST_FIRST.test(rest)) return { prefix, credentials: null, rest };
  const pathStart = rest.slice(firstAt).search(/\/|\?[^@=]*=/);
  const at = rest.lastIndexOf("@", pathStart < 0 ? rest.length : firstAt + pathStart);
  return { prefix, credentials: rest.slice(0, at), rest: rest.slice(at + 1) };
}

/** Where a kind of URL keeps its secrets, beyond the options whose names give them away. */
export interface Secrecy {
  /** What stands before an `@`: `USER:PASSWORD` unless this says otherwise. */
  readonly userInfo?: "password" | "none" | undefined;
  /** The names of options to hide, in lower case. */
  readonly secrets?: readonly string[];
  /** If given, every other option is hidden: it may be a secret under a mistyped name, or the rest of one with an `&`. */
  readonly openOptions?: readonly string[];
}

function hideOtherOptions(text: string, { secrets = [], openOptions = [] }: Secrecy): string {
  const [start = "", query] = text.split(/(?=[?&])(.*)/s);
  const options = query?.replace(/(^\?|&)(([^&=]*)=[^&]*|[^&]+)/g, (all, lead: string, _, name = "") => {
    const known = name.trim().toLowerCase();
    if (!openOptions.includes(known)) return lead + (secrets.includes(known) ? `${name}=` : "") + HIDDEN;
    return all.replace(/(.\?).+/s, `$1${HIDDEN}`);
  });
  return redactUrl(start) + (options ?? "");
}

/** A URL, well-formed or not, fit to be shown or logged. For a source's own, `shownUrl` knows the scheme. */
export function redactUrl(text: string, secrecy: Secrecy = {}): string {
  const { userInfo, secrets = [] } = secrecy;
  if (secrecy.openOptions) return hideOtherOptions(text, secrecy);
  const hideSecrets = (part: string): string =>
    part.replace(OPTION, (all, lead: string, name: string) =>
      secrets.includes(name.trim().toLowerCase()) ? lead + HIDDEN : all,
    );
  if (userInfo === "none" || /^\s*[a-z]:\\/i.test(text)) return hideSecrets(text);
  const { url, headers } = splitHeaders(text);
  if (headers !== "")
    return `${redactUrl(url, { userInfo, secrets })}|${headers.split("&").map(redactHeader).join("&")}`;
  const { prefix, credentials, rest } = splitCredentials(text);
  const tail = hideSecrets(rest).replace(PASSWORD_OPTION, `$1${HIDDEN}`);
  if (credentials === null) return prefix + tail;
  const colon = credentials.indexOf(":");
  if (colon >= 0) return `${prefix}${credentials.slice(0, colon)}:${HIDDEN}@${tail}`;
  return `${prefix}${credentials !== "" && userInfo === "password" ? HIDDEN : credentials}@${tail}`;
}
