import type { ByteReader } from "../../common/byte-reader.ts";
import { redactUrl } from "../../common/redact.ts";
import type { Body } from "../../net/http/body.ts";
import { Download, unsizedDownload } from "../../net/http/download.ts";
import type { HttpResponse } from "../../net/http/http-get.ts";
import { metadataInterval, validatorOf } from "../../net/http/stream-kind.ts";
import { percentDecode } from "../../text/url-text.ts";
import type { SourceContext, Track } from "../track.ts";
import { IcySplitter, icyText, relayLetter, streamTitleBytes } from "./icy.ts";

/** What Icecast and encoders put in when the owner gave no name. */
const PLACEHOLDER_NAME = /^(?:no name|unspecified name|unnamed server|n\/a|)$/i;

function withoutMetadata(body: Body, intervalBytes: number, onBlock: (block: Uint8Array) => void): ByteReader {
  const splitter = new IcySplitter(intervalBytes, onBlock);
  const take = (chunk: Uint8Array | null): Uint8Array | null | Promise<Uint8Array | null> => {
    splitter.input = chunk;
    return chunk && (splitter.next() ?? body.read().then(take));
  };
  return {
    read(): Promise<Uint8Array | null> {
      const audio = splitter.next();
      return audio ? Promise.resolve(audio) : body.read().then(take);
    },
    close(): void {
      splitter.input = null;
      body.close();
    },
  };
}

function stationName({ headers }: HttpResponse, charset: string): string | undefined {
  const header = headers.get("icy-name") ?? headers.get("ice-name") ?? headers.get("x-audiocast-name") ?? "";
  const name = icyText(Buffer.from(header, "latin1"), charset);
  return PLACEHOLDER_NAME.test(name) ? undefined : name;
}

function fileName({ requestedUrl }: HttpResponse): string | undefined {
  const name = percentDecode(requestedUrl.pathname.slice(requestedUrl.pathname.lastIndexOf("/") + 1));
  return icyText(Buffer.from(name.replace(/\.\w{2,4}$/, "")), "utf-8") || undefined;
}

function callsItselfStation({ headers }: HttpResponse): boolean {
  return [...headers.keys()].some((name) => /^(?:icy|ice|x-audiocast)-/.test(name));
}

/** A file loses its length when a CDN sends it in chunks, but keeps its date and its offer of ranges. */
function isFileOfUnknownLength(response: HttpResponse): boolean {
  const { headers } = response;
  const isStation = headers.has("content-length") || callsItselfStation(response);
  return !isStation && validatorOf(response) !== undefined && headers.get("accept-ranges") === "bytes";
}

/** Takes over the response's body, from which nothing may have been read but by `peek`. */
export function trackFromResponse(response: HttpResponse, context: SourceContext): Track {
  const { body, sizeBytes } = response;
  const name = stationName(response, context.options().titleCharset);
  const common = { isLocal: false, location: redactUrl(response.requestedUrl.href) };
  const label = { contentType: response.headers.get("content-type") ?? undefined, name: response.url.pathname };
  if (sizeBytes !== undefined || isFileOfUnknownLength(response)) {
    const reader = sizeBytes === undefined ? unsizedDownload(body) : new Download(response, sizeBytes, context);
    return { ...common, reader: Object.assign(reader, { label }), pace: "on-demand", name: name ?? fileName(response) };
  }
  let lastTitle: string | undefined;
  const announce = (block: Uint8Array): void => {
    const letter = relayLetter(block);
    if (letter) track.onStreamUrl?.(letter);
    const bytes = streamTitleBytes(block);
    if (bytes === null) return;
    const title = icyText(bytes, context.options().titleCharset);
    if (title !== lastTitle) track.onTitle?.(title);
    lastTitle = title;
  };
  const intervalBytes = metadataInterval(response);
  const reader = intervalBytes > 0 ? withoutMetadata(body, intervalBytes, announce) : body;
  const track: Track = {
    ...common,
    reader: Object.assign(reader, { label }),
    pace: "live",
    mayBeFile: !callsItselfStation(response) && !/icecast/i.test(response.headers.get("server") ?? ""),
    name,
    backlog: () => body.backlog(),
    rest: () => body.rest(),
  };
  return track;
}
