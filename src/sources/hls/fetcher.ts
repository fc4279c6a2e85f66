import { ErrorCode, Fault } from "../../common/fault.ts";
import { readWhole } from "../../net/http/body.ts";
import { extentOf } from "../../net/http/download.ts";
import type { Header } from "../../net/http/exchange.ts";
import { type HttpResponse, httpGet } from "../../net/http/http-get.ts";
import { parseHttpUrl, withCredentialsOf } from "../../net/http/http-url.ts";
import type { HttpSession } from "../../net/http/session.ts";
import { readText } from "../../text/encoding.ts";
import type { FetchedList } from "../http/fetched-list.ts";
import type { SourceContext } from "../track.ts";
import type { Key, Resource, Segment } from "./playlist.ts";
import { MAX_LIST_BYTES } from "./useful-lines.ts";

/** Ten seconds of video at 25 Mbit/s. A segment is fetched whole, so that a failed one can be fetched again unheard. */
const MAX_SEGMENT_BYTES = 32 << 20;
/** Short, so that a second try still fits in the three segments that are in hand. */
const SEGMENT_STALL_MS = 3_000;
const AES_BYTES = 16;
/** Enough to see that an answer is no key. */
const MAX_KEY_BYTES = 65_536;
const WEB_PAGE = /^\s*<(?:!doctype|html|\?xml|head|body)/i;

/** A list from the network may only name things on the network. */
export function resolveUri(uri: string, listUrl: URL): URL {
  const url = parseHttpUrl(uri, listUrl);
  if (!url)
    throw new Fault(ErrorCode.playlist, `the HLS list of ${listUrl.host} names something that is no http(s) URL`);
  return withCredentialsOf(listUrl, url);
}

/** RFC 8216, 5.2: without one of its own, a segment's IV is its sequence number. */
function ivOf({ iv }: Key, sequence: number): Uint8Array<ArrayBuffer> {
  const bytes = Buffer.alloc(AES_BYTES);
  if (iv) for (const [index, word] of iv.subarray(0, 4).entries()) bytes.writeUInt32BE(word, index * 4);
  else bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(sequence)), 8);
  return bytes;
}

/** Fetches the lists, keys and segments of one stream over shared connections. */
export class Fetcher {
  private key: { readonly href: string; readonly secret: CryptoKey } | null = null;
  private init: { readonly id: string; readonly bytes: Uint8Array } | null = null;

  constructor(
    public session: HttpSession,
    private readonly context: SourceContext,
    private readonly signal: AbortSignal,
  ) {}

  async list(location: URL): Promise<FetchedList> {
    const { url, cookies, body } = await this.get(location, [["Accept-Encoding", "gzip"]]);
    return { url, cookies, text: readText(await readWhole(body, MAX_LIST_BYTES, this.signal)) };
  }

  /** What the decoder needs for this segment: its initialisation section if that is new, then the segment. */
  async segment(segment: Segment): Promise<Uint8Array[]> {
    const { map, listUrl } = segment;
    const id = map ? `${resolveUri(map.uri, listUrl)} ${map.byterange?.offset}` : "";
    const known = this.init;
    const init = map && (known?.id === id ? known : { id, bytes: await this.plain(map, segment) });
    const media = await this.plain(segment, segment);
    this.init = init ?? null;
    return init && !(known && Bun.deepEquals(known.bytes, init.bytes)) ? [init.bytes, media] : [media];
  }

  /** A restarted encoder writes a new section and a new key under the old names. */
  forget(): void {
    this.key = null;
    if (this.init) this.init = { id: "", bytes: this.init.bytes };
  }

  private get(url: URL, headers: readonly Header[]): Promise<HttpResponse> {
    return httpGet(url, this.context, this.signal, { headers, session: this.session, wantsTitles: false });
  }

  private async plain(resource: Resource, { listUrl, sequence }: Segment): Promise<Uint8Array> {
    const url = resolveUri(resource.uri, listUrl);
    const secret = resource.key && (await this.secret(resource.key, listUrl));
    const bytes = await this.download(url, resource);
    if (WEB_PAGE.test(Buffer.from(bytes.subarray(0, 64)).toString("latin1"))) {
      throw new Fault(ErrorCode.invalidResponse, `${url.host} sent a web page in place of an HLS segment`);
    }
    if (!resource.key || !secret) return bytes;
    try {
      const cipher = { name: "AES-CBC", iv: ivOf(resource.key, sequence) };
      return new Uint8Array(await crypto.subtle.decrypt(cipher, secret, bytes as Uint8Array<ArrayBuffer>));
    } catch {
      this.key = null;
      throw new Fault(ErrorCode.invalidResponse, `an HLS segment of ${url.host} does not match its key`);
    }
  }

  private async download(url: URL, { byterange }: Resource): Promise<Uint8Array> {
    if (!byterange) return readWhole((await this.get(url, [])).body, MAX_SEGMENT_BYTES, this.signal, SEGMENT_STALL_MS);
    const { offset = 0, length } = byterange;
    const response = await this.get(url, [["Range", `bytes=${offset}-${offset + length - 1}`]]);
    const start = offset - extentOf(response).startBytes;
    const bytes = await readWhole(response.body, MAX_SEGMENT_BYTES, this.signal, SEGMENT_STALL_MS);
    if (start >= 0 && start + length <= bytes.length) return bytes.slice(start, start + length);
    throw new Fault(ErrorCode.invalidResponse, `${url.host} sent the wrong range of an HLS segment`);
  }

  private async secret({ uri }: Key, listUrl: URL): Promise<CryptoKey> {
    const inline = /^data:[^,]*;base64,(.*)/i.exec(uri)?.[1];
    const href = inline ?? resolveUri(uri, listUrl).href;
    if (this.key?.href === href) return this.key.secret;
    const bytes =
      inline === undefined
        ? await readWhole((await this.get(new URL(href), [])).body, MAX_KEY_BYTES, this.signal)
        : Buffer.from(inline, "base64");
    if (bytes.length !== AES_BYTES) {
      throw new Fault(ErrorCode.invalidResponse, `the HLS key of ${listUrl.host} has ${bytes.length} bytes, not 16`);
    }
    this.key = {
      href,
      secret: await crypto.subtle.importKey("raw", new Uint8Array(bytes), "AES-CBC", false, ["decrypt"]),
    };
    return this.key.secret;
  }
}
