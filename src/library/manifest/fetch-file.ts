import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import type { ByteReader } from "../../common/byte-reader.ts";
import { sleep } from "../../common/clock.ts";
import { within } from "../../common/deadline.ts";
import type { Device } from "../../device/device.ts";
import { downloadContext } from "../../device/features/networking.ts";
import { Download } from "../../net/http/download.ts";
import { httpGet } from "../../net/http/http-get.ts";
import { statsOf } from "../library.ts";
import { appendPieces } from "../write-file.ts";
import type { ManifestFile } from "./manifest.ts";

/** Time that a pause may earn, so that the cap holds after a stall too. */
const MAX_CREDIT_MS = 250;
/** Longer than a download takes to resume by itself. */
const STALL_MS = 60_000;

export async function hashOf(path: string): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  for await (const piece of createReadStream(path)) hasher.update(piece);
  return hasher.digest("hex");
}

/** Fetches one file after another, all under one cap on the rate. */
export class FileFetcher {
  /** When the bytes so far will have been paid for. */
  private paidUntilMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly device: Device,
    private readonly signal: AbortSignal,
  ) {}

  /** Goes on with what `draft` holds already. Rejects unless it then has the manifest's size and hash. */
  async fetch(file: ManifestFile, url: URL, draft: string): Promise<void> {
    const heldBytes = (await statsOf(draft))?.size;
    if (heldBytes === undefined || heldBytes < file.size) {
      const reader = await this.open(url, file.size);
      try {
        const startBytes = reader.seek ? (heldBytes ?? 0) : 0;
        await (startBytes > 0 ? reader.seek?.(startBytes) : rm(draft, { force: true }));
        await appendPieces(draft, this.paced(reader, file.size - startBytes));
      } finally {
        reader.close();
      }
    }
    if ((await statsOf(draft))?.size === file.size && (await hashOf(draft)) === file.sha256) return;
    await rm(draft, { force: true });
    throw new Error("it does not have the manifest's size and hash");
  }

  private async open(url: URL, sizeBytes: number): Promise<ByteReader> {
    const context = downloadContext(this.device);
    const response = await httpGet(url, context, this.signal, { wantsTitles: false });
    if (response.sizeBytes === undefined) return response.body;
    if (response.sizeBytes === sizeBytes) return new Download(response, sizeBytes, context);
    response.body.close();
    throw new Error(`the server has ${response.sizeBytes} bytes, and the manifest says ${sizeBytes}`);
  }

  private async *paced(reader: ByteReader, wantedBytes: number): AsyncGenerator<Uint8Array> {
    const { device, signal } = this;
    const { clock } = device;
    for (let leftBytes = wantedBytes; ; ) {
      const late = (): Error => new Error("the server has stopped sending");
      const piece = await within(reader.read(), { clock, limitMs: STALL_MS, signal, late });
      if (piece === null) return;
      leftBytes -= piece.length;
      if (leftBytes < 0) throw new Error("the server sends more than the manifest's size");
      yield piece;
      const kbps = device.settings().library_sync_kbps || Number.POSITIVE_INFINITY;
      this.paidUntilMs = Math.max(this.paidUntilMs, clock.nowMs() - MAX_CREDIT_MS) + (piece.length * 8) / kbps;
      if (this.paidUntilMs > clock.nowMs()) await sleep(clock, this.paidUntilMs - clock.nowMs(), signal);
    }
  }
}
