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

const PREFIX =
  /^[\s"'<]*(?:[a-z][a-z\d+.-]*\s*:\s*[/\\]{2,}|(?:https?|icyx?|b?rtp|udp)(?::[/\\]?|;?\/\/)|[a-z]{2,}:\/)/i;
/** `HOST` or `HOST:PORT`, then a path or a query: an `@` after that is no part of a password. */
const HOST_FIRST = /^(?:\[[^\]]*\]|[^:@/?#]*)(?::\d+|:(?=\/))?(?:\/|\?[^@=]*=)/;
const PASSWORD_OPTION = /([?&;](?:[\w-]*(?:password|passwd|passphrase|secret)|pass|pwd|pw)=)[^&]+/gi;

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

/** A URL, well-formed or not, fit to be shown or logged. */
export function redactUrl(text: string): string {
  if (/^\s*(?:file:|line:|[a-z]:\\)/i.test(text)) return text;
  const { prefix, credentials, rest } = splitCredentials(text);
  const tail = rest.replace(PASSWORD_OPTION, `$1${HIDDEN}`);
  if (credentials === null) return prefix + tail;
  const colon = credentials.indexOf(":");
  if (colon >= 0) return `${prefix}${credentials.slice(0, colon)}:${HIDDEN}@${tail}`;
  // BRTP has no user names, so a lone word is its password.
  return `${prefix}${credentials !== "" && /brtp/i.test(prefix) ? HIDDEN : credentials}@${tail}`;
}
