import { ErrorCode, Fault } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import type { HttpHead } from "./head.ts";

const ADVICE: Record<number, string> = {
  401: "check the user name and password in the URL",
  403: "the link may have expired, or the server is full or bars this address",
  404: "check the path, and that the station's encoder is connected",
  407: "check the user name and password in proxy_url",
  429: "the server limits how often one address may connect",
  451: "the station is not offered in this country",
  503: "the server is full or down for now",
};

/** Keeps a server's own words to a part of one line. */
const MAX_QUOTE_CHARS = 80;

export function statusFault(host: string, head: HttpHead): Fault {
  const { status, statusText, protocol, headers } = head;
  // Shoutcast v1 says 401 for a missing encoder and 400 for a full house, and explains in a notice.
  const advice =
    protocol === "ICY" ? headers.get("icy-notice2")?.slice(0, MAX_QUOTE_CHARS).replace(/<br>/gi, "") : ADVICE[status];
  const answer = `${host} answered ${status} ${statusText.slice(0, MAX_QUOTE_CHARS)}`.trim();
  const code = status >= 400 && status <= 599 ? status : ErrorCode.invalidResponse;
  return new Fault(code, printable(advice ? `${answer}: ${advice}` : answer));
}
