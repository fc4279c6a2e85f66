import { createServer, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import type { ByteReader } from "../../../src/common/byte-reader.ts";
import type { Fault } from "../../../src/common/fault.ts";
import { type HttpOptions, httpGet } from "../../../src/net/http/http-get.ts";
import { trackFromResponse } from "../../../src/sources/http/http-track.ts";
import type { SourceOptions, Track } from "../../../src/sources/track.ts";
import { atEnd } from "../../support/clean-up.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";

export interface Request {
  path: string;
  text: string;
  header(name: string): string | undefined;
  socket: Socket;
}

export const bytes = (...parts: (string | Uint8Array)[]) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));

export const head = (status: string, ...headers: string[]) =>
  `${[`HTTP/1.1 ${status}`, ...headers].join("\r\n")}\r\n\r\n`;

export const whole = (body: string | Uint8Array, ...headers: string[]) =>
  bytes(head("200 OK", `Content-Length: ${body.length}`, ...headers), body);

export const noise = (length: number) =>
  Buffer.from(Uint8Array.from({ length }, (_, at) => Math.imul(at, at + 7) >>> 5));

/** Sends whatever the script returns and closes, unless asked to keep alive. A script that returns nothing has the socket. */
export async function serve(
  script: (request: Request) => unknown,
  { tls = undefined as object | undefined, host = "127.0.0.1" } = {},
) {
  const requests: Request[] = [];
  const open = new Set<Socket>();
  const accept = (socket: Socket) => {
    server.connections++;
    open.add(socket.on("error", () => {}).on("close", () => open.delete(socket)));
    socket.on("data", (data) => {
      const text = data.toString("latin1");
      const header = (name: string) => new RegExp(`^${name}: (.*)$`, "im").exec(text)?.[1];
      const request = { path: text.split(" ")[1], text, header, socket };
      requests.push(request);
      const reply = script(request);
      if (typeof reply !== "string" && !(reply instanceof Uint8Array)) return;
      if (header("connection") === "keep-alive") socket.write(bytes(reply));
      else socket.end(bytes(reply));
    });
  };
  const listener = tls ? createTlsServer(tls, accept) : createServer(accept);
  await new Promise<void>((resolve) => listener.listen(0, host, resolve));
  atEnd(() => listener.close());
  const { port } = listener.address() as { port: number };
  const url = `http${tls ? "s" : ""}://${host.includes(":") ? `[${host}]` : host}:${port}`;
  const server = { url, port, requests, open, connections: 0 };
  return server;
}

export function testContext(options: Partial<SourceOptions> = {}, clock = new VirtualClock()) {
  const warnings: Fault[] = [];
  const usual = { proxyUrl: "", titleCharset: "windows-1252", caFile: "", timeFloorMs: 0, mediaDir: "/" };
  return {
    clock,
    warnings,
    random: () => 0.5,
    options: () => ({ ...usual, shuffle: false, repeat: true, ...options }),
    warn: (fault: Fault) => void warnings.push(fault),
  };
}

export const get = (url: string, context = testContext(), options?: HttpOptions) =>
  httpGet(url, context, new AbortController().signal, options);

export const tuneIn = async (url: string, context = testContext()) =>
  trackFromResponse(await get(url, context), context);

export const faultOf = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error("it did not fail")),
    (fault: Fault) => fault,
  );

export async function readAll(reader: ByteReader, parts: Uint8Array[] = []) {
  for (let chunk = await reader.read(); chunk; chunk = await reader.read()) parts.push(chunk);
  return Buffer.concat(parts);
}

export const textOf = async (response: Promise<{ body: ByteReader }>) =>
  (await readAll((await response).body)).toString();

/** Each title comes with the number of audio bytes before it. */
export async function listenTo(track: Track) {
  const parts: Uint8Array[] = [];
  const titles: [number, string][] = [];
  track.onTitle = (title) => titles.push([Buffer.concat(parts).length, title]);
  return { audio: await readAll(track.reader, parts), titles };
}

export function icyBlock(text: string | Uint8Array) {
  const units = Math.ceil(text.length / 16);
  return bytes(Uint8Array.of(units), text, new Uint8Array(units * 16 - text.length));
}

export function chunked(body: Uint8Array, size: number) {
  const parts = [];
  for (let at = 0; at < body.length; at += size) {
    const part = body.subarray(at, at + size);
    parts.push(bytes(`${part.length.toString(16)}\r\n`, part, "\r\n"));
  }
  return Buffer.concat([...parts, bytes("0\r\n\r\n")]);
}
