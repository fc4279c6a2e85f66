import { version } from "../../../package.json";
import { connect } from "../connect.ts";
import type { Connection } from "../connection.ts";
import type { Header, NetContext } from "../context.ts";
import { type Resolver, systemResolver } from "../resolve-host.ts";
import { Body } from "./body.ts";
import { givenHeadersFor } from "./given-headers.ts";
import type { HttpHead } from "./head.ts";
import { basicCredentials, parseProxyUrl, portOf } from "./http-url.ts";
import { readHead } from "./read-head.ts";
import type { HttpSession } from "./session.ts";
import { statusFault } from "./status-fault.ts";

export type { Header };

export interface Exchange {
  readonly url: URL;
  readonly headers: readonly Header[];
  /** Makes it a POST. */
  readonly content?: Uint8Array;
  readonly context: NetContext;
  readonly signal: AbortSignal;
  readonly session: HttpSession | undefined;
  readonly resolver: Resolver | undefined;
}

export interface Answer {
  readonly head: HttpHead;
  /** Not framed yet. */
  readonly body: Body;
}

/** Without "Mozilla", to which Shoutcast serves its status page in place of the stream. */
const USER_AGENT: Header = ["User-Agent", `Steadycast/${version}`];
/** A kept connection that a router has forgotten stays mute, and a new one is quicker than waiting. */
const REUSED_WAIT_MS = 2_000;

function requestBytes(line: string, headers: readonly Header[]): Uint8Array {
  const lines = [`${line} HTTP/1.1`, ...headers.map(([name, value]) => `${name}: ${value}`)];
  // Anything that Latin-1 would fold onto a line end is replaced too.
  const safe = lines.map((text) => text.replace(/[^ -~\x80-\xff]/g, " "));
  return Buffer.from(`${safe.join("\r\n")}\r\n\r\n`, "latin1");
}

function authorization(name: string, url: URL | null): Header[] {
  const value = url && basicCredentials(url);
  return value ? [[name, value]] : [];
}

/** The request for an update file has its own spelling of it. */
function macPragma({ context, headers }: Exchange, isTunnel: boolean): Header[] {
  const { pragmaMac } = context.options();
  const own = headers.filter(([name, value]) => name === "Pragma" && value.startsWith("MAC="));
  if (own.length > 0) return isTunnel ? own : [];
  return pragmaMac ? [["Pragma", `MAC=${pragmaMac}`]] : [];
}

function ask(connection: Connection, request: Uint8Array, { context }: Exchange, reuse?: () => boolean): Body {
  const sender = {
    pause: (): void => connection.socket?.pause(),
    resume: (): void => connection.socket?.resume(),
    rest: (isResting: boolean): void => connection.rest(isResting),
    release(isReusable: boolean): void {
      connection.listen(null);
      if (!(isReusable && reuse?.())) connection.close();
    },
  };
  const body = new Body(sender, context.clock, connection.host);
  connection.listen(body);
  connection.send(request);
  return body;
}

async function tunnel(connection: Connection, proxy: URL, exchange: Exchange): Promise<void> {
  const target = `${exchange.url.hostname}:${portOf(exchange.url)}`;
  const headers: Header[] = [
    ["Host", target],
    USER_AGENT,
    ...authorization("Proxy-Authorization", proxy),
    ...macPragma(exchange, true),
  ];
  const head = await readHead(ask(connection, requestBytes(`CONNECT ${target}`, headers), exchange), exchange.signal);
  if (head.status >= 300) throw statusFault(connection.host, head);
}

async function openConnection(exchange: Exchange, proxy: URL | null): Promise<Connection> {
  const { url, context, signal, resolver = systemResolver } = exchange;
  const peer = proxy ?? url;
  const addresses = await resolver.resolve(peer.hostname, context.clock, signal);
  const target = { addresses, port: portOf(peer), host: proxy ? `the proxy ${proxy.host}` : url.host };
  const connection = await connect(target, context.clock, signal);
  if (url.protocol === "http:") return connection;
  try {
    if (proxy) await tunnel(connection, proxy, exchange);
    return await (await import("../tls.ts")).secure(connection, url, context, signal);
  } catch (thrown) {
    connection.close();
    throw thrown;
  }
}

/** Cookies add up. Of any other header, the given one takes the place of ours. */
function merged(own: readonly Header[], given: readonly Header[]): Header[] {
  const find = (among: readonly Header[], name: string): Header | undefined =>
    among.find(([other]) => other.toLowerCase() === name.toLowerCase());
  const kept = own.map(([name, value]): Header => {
    const other = find(given, name)?.[1];
    return [name, other !== undefined && name === "Cookie" ? `${value}; ${other}` : (other ?? value)];
  });
  return [...kept, ...given.filter(([name]) => !find(own, name))];
}

function requestOf(exchange: Exchange, proxy: URL | null): Uint8Array {
  const { url, headers, content, session, context } = exchange;
  const forwarder = url.protocol === "http:" ? proxy : null;
  const own: Header[] = [
    ["Host", url.host],
    USER_AGENT,
    ["Accept", "*/*"],
    ["Connection", session ? "keep-alive" : "close"],
    ...authorization("Authorization", url),
    ...authorization("Proxy-Authorization", forwarder),
    ...headers,
  ];
  const head = requestBytes(`${content ? "POST" : "GET"} ${forwarder ? url.origin : ""}${url.pathname}${url.search}`, [
    ...merged(own, givenHeadersFor(url, context)),
    ...macPragma(exchange, false),
  ]);
  return content ? Buffer.concat([head, content]) : head;
}

/** One request, and the head of its response. */
export async function sendRequest(exchange: Exchange): Promise<Answer> {
  const { url, context, signal, session } = exchange;
  const { proxyUrl, caFile } = context.options();
  const proxy = parseProxyUrl(proxyUrl);
  const route = `${url.origin} ${proxyUrl} ${caFile}`;

  async function over(connection: Connection, waitMs?: number): Promise<Answer> {
    const body = ask(connection, requestOf(exchange, proxy), exchange, () => {
      if (!session || head.protocol !== "HTTP/1.1" || /close/i.test(head.headers.get("connection") ?? "")) return false;
      session.keep(route, connection);
      return true;
    });
    const head: HttpHead = await readHead(body, signal, waitMs);
    return { head, body };
  }

  signal.throwIfAborted();
  const kept = session?.take(route);
  const answer = kept && (await over(kept, REUSED_WAIT_MS).catch(() => signal.throwIfAborted()));
  return answer || over(await openConnection(exchange, proxy));
}
