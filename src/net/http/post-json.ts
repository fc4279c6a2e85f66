import type { NetContext } from "../context.ts";
import { sendRequest } from "./exchange.ts";
import type { HttpHead } from "./head.ts";

/** One attempt. Resolves with the head of any answer, and follows no redirect, which would lose the body. */
export async function postJson(url: URL, value: object, context: NetContext, signal: AbortSignal): Promise<HttpHead> {
  const content = Buffer.from(JSON.stringify(value));
  const headers = [
    ["Content-Type", "application/json"],
    ["Content-Length", String(content.length)],
  ] as const;
  const answer = await sendRequest({ url, headers, content, context, signal, session: undefined, resolver: undefined });
  answer.body.close();
  return answer.head;
}
