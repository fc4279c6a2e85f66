import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import { redactUrl, splitCredentials } from "../common/redact.ts";
import { decodeLoose, trimUnseen } from "../text/encoding.ts";

interface Named {
  /** As given, trimmed, with its scheme in lower case. It may hold a password. */
  readonly text: string;
  /** For logs and status: holds no password. */
  readonly shown: string;
}

export interface HttpLocation extends Named {
  readonly kind: "http";
  /** `http:` or `https:`, with any credentials percent-encoded in `username` and `password`. */
  readonly url: URL;
}

export interface FileLocation extends Named {
  readonly kind: "file";
  /** As somebody wrote it: absolute or relative, perhaps in Windows's way. */
  readonly path: string;
}

/** Its details are for the code that receives it to parse. */
export interface LiveLocation extends Named {
  readonly kind: "rtp" | "brtp" | "udp" | "line";
}

export interface SdpLocation extends Named {
  readonly kind: "sdp";
  readonly path: string;
}

export type Location = HttpLocation | FileLocation | LiveLocation | SdpLocation;

/** Tokens of a few kilobytes are in real use; servers refuse request lines long before this. */
const MAX_LOCATION_LENGTH = 16_384;
const SCHEME = /^([a-z][a-z\d+.-]+)\s*:\s*\/\/\s*/i;
const MISTYPED_SCHEME = /^(https?|icyx?|b?rtp|udp)(?::|;?\/\/)/i;
const WRAPPED = /^(?:"(.*)"|'(.*)'|<(.*)>|“(.*)”)$/s;

/** Leaves a stray `%` alone, and reads escapes that are not UTF-8 as Windows-1252. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => decodeLoose(Buffer.from(run.replaceAll("%", ""), "hex")));
}

/** Without the spaces, quotes or angle brackets that come with copying. */
export function unwrap(pasted: string): string {
  const { text } = trimUnseen(pasted);
  return WRAPPED.test(text) ? text.slice(1, -1).trim() : text;
}

function refuse(code: number, text: string, reason: string): never {
  throw new Fault(code, `${printable(redactUrl(text))} ${reason}`);
}

function named(text: string): Named {
  return { text, shown: printable(redactUrl(text)) };
}

function parseHttp(scheme: string, text: string): HttpLocation {
  const { credentials, rest } = splitCredentials(text);
  const [, host = "", port] = /^(\[[^\]]*\]|[^:/?#\\]*)(?::([^/?#\\]*))?/.exec(rest) ?? [];
  if (host === "" || text.startsWith(`${scheme}:///`)) {
    refuse(ErrorCode.hostMissing, text, `names no host: write ${scheme}://HOST/PATH`);
  }
  if (port?.startsWith(":") || /^[\da-f]*:[\da-f]*:/i.test(port ?? "")) {
    refuse(ErrorCode.badUrl, text, "has an IPv6 address without brackets: write it as http://[ADDRESS]:PORT/PATH");
  }
  if (port === "" && /^(?:https?|icyx?)$/i.test(host))
    refuse(ErrorCode.badUrl, text, "has two schemes: remove the first");
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65_535)) {
    // What stands in place of the port may be a password whose @HOST was forgotten.
    const shown = /^\d*$/.test(port) ? text : `${scheme}://${host}:…`;
    refuse(
      ErrorCode.portMissing,
      shown,
      "has no valid port after the colon: give one from 1 to 65535, or drop the colon",
    );
  }
  const url = URL.parse(`${scheme === "https" ? "https" : "http"}://${rest}`);
  if (url === null) refuse(ErrorCode.badUrl, text, "has an invalid host name: look for spaces and typing mistakes");
  if (credentials !== null) {
    const [user = "", password = ""] = credentials.replace(/%(?![\da-f]{2})/gi, "%25").split(/:(.*)/s);
    url.username = user;
    url.password = password;
  }
  url.hash = "";
  return { kind: "http", url, ...named(text) };
}

function parsePath(path: string, text: string): FileLocation | SdpLocation {
  if (path === "") refuse(ErrorCode.pathMissing, text, "names no file: write file:///PATH, or just the path");
  if (path.includes("\0")) refuse(ErrorCode.badUrl, text, "holds a zero byte, which no file name does: remove it");
  return { kind: /\.sdp$/i.test(path) ? "sdp" : "file", path, ...named(text) };
}

/** What a configured URL points at. Variables must have been expanded. Throws a Fault. */
export function parseLocation(pasted: string): Location {
  if (pasted.length > MAX_LOCATION_LENGTH) {
    throw new Fault(
      ErrorCode.badUrl,
      `the URL is longer than ${MAX_LOCATION_LENGTH} characters: check what was pasted`,
    );
  }
  const given = unwrap(pasted);
  if (given === "")
    throw new Fault(ErrorCode.emptyUrl, "the URL is empty: give a stream's address, a file or a folder");
  if (/^file:/i.test(given)) {
    return parsePath(percentDecode(given.replace(/^file:(?:\/\/(?:localhost(?=\/))?)?/i, "")), `file${given.slice(4)}`);
  }
  const match = SCHEME.exec(given);
  if (match === null) {
    const meant = MISTYPED_SCHEME.exec(given)?.[1];
    if (meant !== undefined)
      refuse(ErrorCode.badUrl, given, `is not a URL: it must start with ${meant.toLowerCase()}://`);
    return parsePath(given, given);
  }
  const scheme = (match[1] ?? "").toLowerCase();
  const text = `${scheme}://${given.slice(match[0].length)}`;
  if (/^(?:https?|icyx?)$/.test(scheme)) return parseHttp(scheme, text);
  if (scheme === "rtp" || scheme === "brtp" || scheme === "udp" || scheme === "line")
    return { kind: scheme, ...named(text) };
  return refuse(
    ErrorCode.badUrl,
    text,
    "has an unknown scheme: use http, https, icy, icyx, rtp, brtp, udp, line or file",
  );
}
