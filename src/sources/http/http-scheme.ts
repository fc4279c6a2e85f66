import { ErrorCode, messageOf } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { splitCredentials, splitHeaders } from "../../common/redact.ts";
import { parseHeaders } from "../../net/http/given-headers.ts";
import { type BufferedScheme, urlFault, type WrittenUrl } from "../scheme.ts";

const PREFIXES = ["http", "https", "icy", "icyx"];

/** Without its headers, which are checked. */
function urlIn(location: WrittenUrl): string {
  const { url, headers } = splitHeaders(location.text);
  try {
    parseHeaders(headers);
  } catch (error) {
    throw urlFault(location, `has a bad header: ${messageOf(error)}`);
  }
  // After a space, as in `Music #2/list.m3u`, it is part of a name and starts no fragment.
  return url.trimEnd().replace(/ #(?=.*\.\w+$)/g, " %23");
}

/** As `http:` or `https:`, with any credentials percent-encoded in `username` and `password`. Throws a Fault. */
function parse(location: WrittenUrl): URL {
  const { prefix, credentials, rest } = splitCredentials(urlIn(location));
  const [, host = "", port] = /^(\[[^\]]*\]|[^:/?#\\]*)(?::([^/?#\\]*))?/.exec(rest) ?? [];
  const scheme = prefix.slice(0, prefix.indexOf(":"));
  if (host === "" || prefix.includes(":///"))
    throw urlFault(location, `names no host: write ${scheme}://HOST/PATH`, ErrorCode.hostMissing);
  if (port?.startsWith(":") || /^[\da-f]*:[\da-f]*:/i.test(port ?? ""))
    throw urlFault(location, "has an IPv6 address without brackets: write it as http://[ADDRESS]:PORT/PATH");
  if (port === "" && PREFIXES.includes(host.toLowerCase()))
    throw urlFault(location, "has two schemes: remove the first");
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65_535)) {
    // What stands in place of the port may be a password whose @HOST was forgotten.
    const shown = /^\d*$/.test(port) ? location.shown : printable(`${scheme}://${host}:…`);
    const reason = "has no valid port after the colon: give one from 1 to 65535, or drop the colon";
    throw urlFault({ shown }, reason, ErrorCode.portMissing);
  }
  const url = URL.parse(`${scheme === "https" ? "https" : "http"}://${rest}`);
  if (url === null) throw urlFault(location, "has an invalid host name: look for spaces and typing mistakes");
  if (credentials !== null) {
    const [user = "", password = ""] = credentials.replace(/%(?![\da-f]{2})/gi, "%25").split(/:(.*)/s);
    url.username = user;
    url.password = password;
  }
  url.hash = "";
  return url;
}

export const http: BufferedScheme<URL> = {
  prefixes: PREFIXES,
  example: "http://HOST:PORT/PATH[|User-Agent=NAME]",
  summary: "A station, a download, a playlist, HLS or DASH",
  timing: "buffered",
  parse,
  load: () => import("./open-remote.ts"),
};
