import { ErrorCode, Fault } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import type { HttpHead } from "./head.ts";

const ADVICE: Record<number, string> = {
  401: "check the user name and password in the URL",
  403: "the link may have expired, or the server is full or bars this address or player",
  404: "check the path, and that the station's encoder is connected",
  407: "check the user name and password in proxy_url",
  429: "the server limits how often one address may connect",
  451: "the station is not offered in this country",
  503: "the server is full or down for now",
};

/** A server that asks for a day has been set up wrongly more often than not. */
const LONGEST_RETRY_AFTER_MS = 600_000;
/** Keeps a server's own words to a part of one line. */
const MAX_QUOTE_CHARS = 80;

/** RFC 9110, 10.2.3. A date is counted from the server's own, since this box's clock may not be set. */
function retryAfterMs({ headers }: HttpHead): number {
  const value = headers.get("retry-after") ?? "";
  if (/^[\d.]+$/.test(value)) return Math.min(Number(value) * 1000 || 0, LONGEST_RETRY_AFTER_MS);
  // The obsolete asctime form names no zone, and means GMT.
  const timeOf = (date: string = ""): number =>
    /\d:\d\d/.test(date) ? Date.parse(date.replace(/(\d{4})$(?<![+-]\d{4})/, "$1 GMT")) : Number.NaN;
  const waitMs = timeOf(value) - (timeOf(headers.get("date")) || Date.now());
  return waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : 0;
}

export function statusFault(host: string, head: HttpHead): Fault {
  const { status, statusText, protocol, headers } = head;
  // Shoutcast v1 says 401 for a missing encoder and 400 for a full house, and explains in a notice.
  const advice =
    protocol === "ICY" ? headers.get("icy-notice2")?.slice(0, MAX_QUOTE_CHARS).replace(/<br>/gi, "") : ADVICE[status];
  const answer = `${host} answered ${status} ${statusText.slice(0, MAX_QUOTE_CHARS)}`.trim();
  const code = status >= 400 && status <= 599 ? status : ErrorCode.invalidResponse;
  const waitMs = retryAfterMs(head);
  const wait = waitMs > 0 ? `; as it asks, it is left alone for ${Math.ceil(waitMs / 1000)} s` : "";
  return new Fault(code, printable(advice ? `${answer}: ${advice}` : answer) + wait, waitMs);
}
