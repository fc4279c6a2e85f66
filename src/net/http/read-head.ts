import { within } from "../../common/deadline.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { Body } from "./body.ts";
import { type HttpHead, headLength, mayStartHead, parseHead } from "./head.ts";

/** A relay that connects to its own source on demand takes a few seconds to answer. */
const HEAD_WAIT_MS = 8_000;
/** Real heads are under 2 kB, or 10 kB with signed cookies. */
const MAX_HEAD_BYTES = 65_536;
/** The first bytes of a TLS alert or handshake record. */
const TLS_RECORDS = ["\x15\x03", "\x16\x03"];

function notHttp(host: string, text: string): Fault {
  const start = JSON.stringify(text.slice(0, 32).replace(/[^ -~]/g, "."));
  const what = TLS_RECORDS.includes(text.slice(0, 2)) ? "speaks TLS: use https://" : `sent ${start}, which is not HTTP`;
  return new Fault(ErrorCode.invalidResponse, `${host} ${what}`);
}

async function readFinalHead(body: Body): Promise<HttpHead> {
  const { host } = body;
  let text = "";
  let budgetBytes = MAX_HEAD_BYTES;
  for (;;) {
    const chunk = await body.read();
    if (!chunk) throw new Fault(ErrorCode.noHttpResponse, `${host} closed the connection without a full answer`);
    const before = text.length;
    text += Buffer.from(chunk.subarray(0, budgetBytes - before)).toString("latin1");
    if (!mayStartHead(text)) throw notHttp(host, text);
    const length = headLength(text, before);
    if (length < 0 && text.length < budgetBytes) continue;
    if (length < 0) throw new Fault(ErrorCode.invalidResponse, `${host} sent over ${MAX_HEAD_BYTES} bytes of headers`);
    const head = parseHead(text.slice(0, length));
    if (!head) throw notHttp(host, text);
    body.unread(chunk.subarray(length - before));
    if (head.status >= 200) return head;
    budgetBytes -= length;
    text = "";
  }
}

/** Reads past any interim responses, and leaves what follows the head in the body. A failure closes the body. */
export function readHead(body: Body, signal: AbortSignal, limitMs: number = HEAD_WAIT_MS): Promise<HttpHead> {
  const late = (): Fault => {
    const what = body.receivedBytes === 0 ? "took the connection but did not answer" : "did not finish its headers";
    return new Fault(ErrorCode.noHttpResponse, `${body.host} ${what} in ${limitMs / 1000} s`);
  };
  return within(readFinalHead(body), { clock: body.clock, limitMs, signal, late }).catch((thrown) => {
    body.close();
    throw thrown;
  });
}
