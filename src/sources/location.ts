import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import { redactUrl } from "../common/redact.ts";
import { unwrap } from "../text/url-text.ts";
import { type BufferedLocation, isBuffered, type Location, type Scheme, urlFault } from "./scheme.ts";
import { SCHEMES } from "./schemes.ts";

/** Tokens of a few kilobytes are in real use; servers refuse request lines long before this. */
const MAX_LOCATION_LENGTH = 16_384;
const PREFIX = /^([a-z][a-z\d+.-]+)\s*:\s*\/\/\s*/i;
const MISTYPED_PREFIX = /^([a-z]+)(?::|;?\/\/)/i;

interface Reading {
  readonly text: string;
  readonly scheme: Scheme | undefined;
  readonly isBarePath?: boolean;
  /** The prefix that was meant, if its colon or slashes are wrong. */
  readonly mistyped?: string | undefined;
}

function schemeFor(prefix: string, text: string): Scheme | undefined {
  return SCHEMES.find((scheme) => scheme.prefixes.includes(prefix) && (scheme.claims?.(text) ?? true));
}

function read(pasted: string): Reading {
  const given = unwrap(pasted);
  const isFileUrl = /^file:/i.test(given);
  const match = isFileUrl ? null : PREFIX.exec(given);
  if (match !== null) {
    const prefix = (match[1] ?? "").toLowerCase();
    const text = `${prefix}://${given.slice(match[0].length)}`;
    return { text, scheme: schemeFor(prefix, text) };
  }
  const text = isFileUrl ? `file${given.slice(4)}` : given;
  const mistyped = MISTYPED_PREFIX.exec(text)?.[1]?.toLowerCase();
  const meant = schemeFor(mistyped ?? "", text);
  // Where there is no host, as in `line: one.mp3`, it is as likely to be a file's name.
  return meant && meant.userInfo !== "none"
    ? { text, scheme: meant, mistyped }
    : { text, scheme: schemeFor("file", text), isBarePath: !isFileUrl };
}

/** Which scheme a URL is meant for, well-formed or not. */
export function schemeOf(url: string): Scheme | undefined {
  return read(url).scheme;
}

/** A source's URL, well-formed or not, fit to be shown or logged. */
export function shownUrl(url: string): string {
  const { scheme, isBarePath } = read(url);
  // What is taken for a path may be `USER:PASSWORD@HOST` without its prefix.
  return redactUrl(url, isBarePath ? undefined : scheme);
}

function locate(pasted: string): Omit<Location, "target"> {
  if (pasted.length > MAX_LOCATION_LENGTH) {
    throw new Fault(
      ErrorCode.badUrl,
      `the URL is longer than ${MAX_LOCATION_LENGTH} characters: check what was pasted`,
    );
  }
  const { text, scheme, mistyped } = read(pasted);
  if (text === "") throw new Fault(ErrorCode.emptyUrl, "the URL is empty: give a stream's address, a file or a folder");
  const shown = printable(shownUrl(text));
  if (mistyped) throw urlFault({ shown }, `is not a URL: it must start with ${mistyped}://`);
  if (scheme) return { scheme, text, shown };
  const known = [...new Set(SCHEMES.flatMap(({ prefixes }) => prefixes))];
  throw urlFault({ shown }, `has an unknown scheme: use ${known.slice(0, -1).join(", ")} or ${known.at(-1)}`);
}

/** What a configured URL points at. Variables must have been expanded. Throws a Fault if it can never play. */
export function parseLocation(pasted: string): Location {
  const url = locate(pasted);
  return { ...url, target: url.scheme.parse(url) };
}

/** Where an entry of a list points. Throws a Fault for what a list cannot hold. */
export function locateEntry(entry: string): BufferedLocation {
  // Servers that speak Microsoft's old protocol offer the same path over HTTP.
  const { scheme, ...url } = locate(entry.replace(/^mms[ht]?:/i, "http:"));
  if (scheme.timing === "buffered") return { ...url, scheme, target: scheme.parse(url) };
  throw urlFault(url, "cannot be part of a list: give it as a URL of its own", ErrorCode.playlist);
}

/** For what must end, as a message does. Throws a Fault. */
export function parseBufferedLocation(pasted: string): BufferedLocation {
  const location = parseLocation(pasted);
  if (isBuffered(location)) return location;
  throw urlFault(location, "is not a playlist, a folder or a file");
}
