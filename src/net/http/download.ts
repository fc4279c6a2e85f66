import type { ByteReader } from "../../common/byte-reader.ts";
import { sleep } from "../../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import type { NetContext } from "../context.ts";
import { BODY_WAIT_MS, type Body } from "./body.ts";
import { type HttpResponse, httpGet } from "./http-get.ts";
import { validatorOf } from "./stream-kind.ts";

/** The waits before each try in a row that brings no byte. They span a router's restart of its link. */
const RESUME_DELAYS_MS = [0, 500, 1_000, 2_000, 4_000];
/** A server that asks for a longer one fails the track, so that something else can play meanwhile. */
const LONGEST_PAUSE_MS = 10_000;
/** A connection that was forgotten during a pause stays mute, so silence counts as a drop. */
const STALL_MS = 4_000;
/** Reading past this much is quicker than a new request. */
const SKIP_AHEAD_BYTES = 256 * 1024;
/** More than a frame, so that two moments of a live stream differ in it. */
const OPENING_BYTES = 2048;

/** Half of what the leanest MP3 needs. A server that sends less is never mute, and yet nothing can play. */
const TRICKLE_BYTES_PER_MS = 0.5;
const TRICKLE_SPAN_MS = 20_000;

/** Trying again would bring nothing. */
class LostCause extends Fault {}

/** Counts only the time spent waiting for the server, so a full buffer or a pause is not held against it. */
class TrickleWatch {
  private waitedMs = 0;
  private bytes = 0;
  private sinceMs = 0;

  beginWait(nowMs: number): void {
    this.sinceMs = nowMs;
  }

  async read(body: Body, signal: AbortSignal | undefined, stallMs: number): Promise<Uint8Array | null> {
    const chunk = await body.readSoon(signal, stallMs);
    const nowMs = body.clock.nowMs();
    // One long wait is an outage that has been ridden out, and no trickle.
    this.waitedMs += Math.min(nowMs - this.sinceMs, stallMs);
    this.sinceMs = nowMs;
    this.bytes += chunk?.length ?? 0;
    if (chunk === null || this.waitedMs < TRICKLE_SPAN_MS) return chunk;
    if (this.bytes < this.waitedMs * TRICKLE_BYTES_PER_MS)
      throw new LostCause(ErrorCode.timedOut, `${body.host} sends too slowly`);
    this.waitedMs = this.bytes = 0;
    return chunk;
  }
}

/** A file that came without its length, and so cannot be resumed. */
export function unsizedDownload(body: Body): ByteReader {
  const trickle = new TrickleWatch();
  const read = (): Promise<Uint8Array | null> => {
    trickle.beginWait(body.clock.nowMs());
    return trickle.read(body, undefined, BODY_WAIT_MS);
  };
  return { read, close: () => body.close() };
}

const fileChanged = (host: string): Fault =>
  new LostCause(ErrorCode.invalidResponse, `the file on ${host} changed while it played`);

/** Where a response's body starts in the file, and how long the file is. */
export function extentOf({ status, headers, sizeBytes }: HttpResponse): {
  startBytes: number;
  totalBytes: number | undefined;
} {
  if (status !== 206) return { startBytes: 0, totalBytes: sizeBytes };
  const [, start, total] = /(\d+)-\d+(?:\/(\d+))?/.exec(headers.get("content-range") ?? "") ?? [];
  return { startBytes: Number(start), totalBytes: total ? Number(total) : undefined };
}

/** A file on a web server. It seeks and resumes by `Range`, or by reading up to the place if the server has none. */
export class Download implements ByteReader {
  readonly seek: ByteReader["seek"];
  private body: Body | null;
  /** Where in the file the body's next byte lies. */
  private bodyOffset = 0;
  private offset = 0;
  private url: URL;
  /** The file's first bytes. A live stream that claims a length gives others each time. */
  private opening: Uint8Array = new Uint8Array(0);
  private readonly trickle = new TrickleWatch();
  private readonly closing = new AbortController();

  constructor(
    private readonly first: HttpResponse,
    readonly sizeBytes: number,
    private readonly context: NetContext,
  ) {
    this.body = first.body;
    this.url = first.url;
    // Without ranges, a look at the tags at the end would fetch the whole file first. Only MP4's index is worth that.
    const isWorthSeeking =
      first.headers.get("accept-ranges") === "bytes" || /mp4|m4a/i.test(first.headers.get("content-type") ?? "");
    this.seek = isWorthSeeking ? (offsetBytes) => this.moveTo(offsetBytes) : undefined;
  }

  async read(): Promise<Uint8Array | null> {
    const { signal } = this.closing;
    this.trickle.beginWait(this.context.clock.nowMs());
    for (let failures = 0; this.offset < this.sizeBytes && !signal.aborted; failures++) {
      try {
        return await this.readFrom(this.body ?? (await this.reopen()));
      } catch (thrown) {
        this.drop();
        const askedMs = asFault(thrown).retryAfterMs;
        const delayMs = RESUME_DELAYS_MS[failures];
        if (signal.aborted) break;
        if (delayMs === undefined || askedMs > LONGEST_PAUSE_MS || thrown instanceof LostCause) throw thrown;
        // The link that a redirect gave may have expired.
        if (failures > 0) this.url = this.first.requestedUrl;
        if (delayMs + askedMs > 0) await sleep(this.context.clock, Math.max(delayMs, askedMs), signal).catch(() => {});
      }
    }
    return null;
  }

  private async moveTo(offsetBytes: number): Promise<void> {
    const reachBytes = SKIP_AHEAD_BYTES + (this.body?.backlog().bytes ?? 0);
    if (offsetBytes < this.bodyOffset || offsetBytes > this.bodyOffset + reachBytes) this.drop();
    this.offset = offsetBytes;
  }

  close(): void {
    this.closing.abort();
    this.drop();
  }

  private drop(): void {
    this.body?.close();
    this.body = null;
  }

  private async readFrom(body: Body): Promise<Uint8Array> {
    for (;;) {
      const chunk = await this.trickle.read(body, this.closing.signal, STALL_MS);
      if (!chunk) throw new Fault(ErrorCode.noTcpResponse, `${body.host} ended the download early`);
      if (this.bodyOffset === 0) this.checkOpening(chunk, body.host);
      const unwantedBytes = this.offset - this.bodyOffset;
      this.bodyOffset += chunk.length;
      if (unwantedBytes >= chunk.length) continue;
      this.offset = this.bodyOffset;
      return chunk.subarray(unwantedBytes);
    }
  }

  private checkOpening(chunk: Uint8Array, host: string): void {
    if (this.opening.length === 0) this.opening = chunk.slice(0, OPENING_BYTES);
    if (this.opening.some((byte, at) => at < chunk.length && byte !== chunk[at])) throw fileChanged(host);
  }

  private async reopen(): Promise<Body> {
    const response = await httpGet(this.url, this.context, this.closing.signal, {
      headers: [["Range", `bytes=${this.offset}-`]],
      cookies: this.first.cookies,
      wantsTitles: false,
    });
    this.body = response.body;
    const { startBytes, totalBytes = this.sizeBytes } = extentOf(response);
    const [was, is] = [validatorOf(this.first), validatorOf(response)];
    // Mirrors date their copies differently, so only the same place's word counts.
    const isReplaced = was && is && was !== is && response.url.href === this.first.url.href;
    if (isReplaced || totalBytes !== this.sizeBytes) {
      throw fileChanged(response.url.host);
    }
    if (!(startBytes <= this.offset))
      throw new Fault(ErrorCode.invalidResponse, `${response.url.host} sent a wrong range`);
    this.url = response.url;
    this.bodyOffset = startBytes;
    return response.body;
  }
}
