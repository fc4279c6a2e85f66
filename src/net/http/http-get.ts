import { ErrorCode, Fault } from "../../common/fault.ts";
import type { NetContext } from "../context.ts";
import type { Resolver } from "../resolve-host.ts";
import type { Body } from "./body.ts";
import { CookieJar } from "./cookies.ts";
import { type Answer, type Header, sendRequest } from "./exchange.ts";
import { ChunkedFraming, LengthFraming, UNTIL_CLOSE } from "./framing.ts";
import type { HttpHead } from "./head.ts";
import { parseHttpUrl, withCredentialsOf } from "./http-url.ts";
import { readHead } from "./read-head.ts";
import type { HttpSession } from "./session.ts";
import { statusFault } from "./status-fault.ts";
import { realLength, statedLength } from "./stream-kind.ts";

/** As browsers have it. Podcast links pass through up to eight counters. */
const MAX_REDIRECTS = 20;
/** Each hop has its own deadlines, which twenty slow ones would add up to minutes. */
const REDIRECTS_WAIT_MS = 30_000;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface HttpOptions {
  /** Sent in this order with every hop. A name may repeat. */
  readonly headers?: readonly Header[];
  /** False for what cannot be a station: leaves out `Icy-MetaData`, and believes any length. */
  readonly wantsTitles?: boolean;
  /** Cookies from earlier requests. */
  readonly cookies?: CookieJar;
  /** Shares its cookies, and keeps connections open for further requests. */
  readonly session?: HttpSession;
  readonly resolver?: Resolver;
}

export interface HttpResponse {
  /** After redirects. It holds the credentials if they apply to it, so that relative links inherit them. */
  readonly url: URL;
  readonly requestedUrl: URL;
  /** Always 2xx. */
  readonly status: number;
  /** By lower-case name, one character a byte. */
  readonly headers: ReadonlyMap<string, string>;
  /** The length of the body, where it is known and believable. */
  readonly sizeBytes: number | undefined;
  readonly cookies: CookieJar;
  /** The caller's to close. */
  readonly body: Body;
}

function redirectTarget(from: URL, location: string | undefined): URL {
  // Servers put raw UTF-8 or Latin-1 here, and expect the same bytes back.
  const escaped = location?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const target = escaped ? parseHttpUrl(escaped, from) : null;
  if (!target) throw new Fault(ErrorCode.invalidResponse, `${from.host} redirects to something that is no http(s) URL`);
  return withCredentialsOf(from, target);
}

/** Returns the length, if that is what ends the body. */
function frameBody({ head, body }: Answer, mayBeStation: boolean): number | undefined {
  if (/chunked/i.test(head.headers.get("transfer-encoding") ?? "")) {
    body.frame(new ChunkedFraming());
    return undefined;
  }
  const length = head.status === 204 ? 0 : mayBeStation ? realLength(head) : statedLength(head);
  body.frame(length === undefined ? UNTIL_CLOSE : new LengthFraming(length));
  return length;
}

/** A proxy that does not know `ICY 200 OK` passes it on as the start of a body, under a bare head of its own. */
async function innerHead({ head, body }: Answer, signal: AbortSignal): Promise<HttpHead> {
  const isBare = head.protocol !== "ICY" && !head.headers.has("content-type") && !head.headers.has("icy-metaint");
  if (!isBare || Buffer.from(await body.peek(4, signal)).toString("latin1") !== "ICY ") return head;
  return readHead(body, signal);
}

/** The bytes decide: some servers label plain text as gzip. */
async function isCompressed({ head, body }: Answer, signal: AbortSignal): Promise<boolean> {
  if (!/gzip|deflate/i.test(head.headers.get("content-encoding") ?? "")) return false;
  const [first, second] = await body.peek(2, signal);
  return (first === 0x1f && second === 0x8b) || first === 0x78;
}

async function accept(
  answer: Answer,
  wantsTitles: boolean,
  signal: AbortSignal,
): Promise<Pick<HttpResponse, "status" | "headers" | "sizeBytes" | "body">> {
  const { body } = answer;
  const sizeBytes = frameBody(answer, wantsTitles);
  const mayBeWrapped = wantsTitles && answer.head.status === 200 && sizeBytes === undefined;
  const head = mayBeWrapped ? await innerHead(answer, signal) : answer.head;
  const { status, headers } = head;
  if (status >= 300) {
    body.close();
    throw statusFault(body.host, head);
  }
  if (!(await isCompressed(answer, signal))) return { status, headers, sizeBytes, body };
  return { status, headers, sizeBytes: undefined, body: (await import("./gunzip.ts")).gunzipped(body) };
}

/**
 * One attempt at a GET, through any redirects. Rejects with a Fault unless the answer is 2xx, or with the signal's
 * reason. The signal has no hold on the body.
 */
export async function httpGet(
  location: string | URL,
  context: NetContext,
  signal: AbortSignal,
  options: HttpOptions = {},
): Promise<HttpResponse> {
  const { session, resolver, wantsTitles = true, cookies = session?.cookies ?? new CookieJar() } = options;
  const requestedUrl = parseHttpUrl(String(location));
  if (!requestedUrl) throw new Fault(ErrorCode.badUrl, "the URL must look like http://HOST:PORT/PATH");
  const startMs = context.clock.nowMs();
  let url = requestedUrl;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const headers: Header[] = [...(options.headers ?? [])];
    if (!headers.some(([name]) => name === "Accept-Encoding")) headers.push(["Accept-Encoding", "identity"]);
    if (wantsTitles) headers.push(["Icy-MetaData", "1"]);
    const cookie = cookies.headerFor(url);
    if (cookie) headers.push(["Cookie", cookie]);
    const answer = await sendRequest({ url, headers, context, signal, session, resolver });
    for (const setCookie of answer.head.setCookies) cookies.store(url, setCookie);
    if (!REDIRECTS.includes(answer.head.status)) {
      return { url, requestedUrl, cookies, ...(await accept(answer, wantsTitles, signal)) };
    }
    frameBody(answer, false);
    answer.body.close();
    if (context.clock.nowMs() - startMs > REDIRECTS_WAIT_MS)
      throw new Fault(ErrorCode.timedOut, `${requestedUrl.host} still redirects after ${REDIRECTS_WAIT_MS / 1000} s`);
    url = withCredentialsOf(requestedUrl, redirectTarget(url, answer.head.headers.get("location")));
  }
  throw new Fault(ErrorCode.invalidResponse, `${requestedUrl.host} redirects in a loop (over ${MAX_REDIRECTS} times)`);
}
