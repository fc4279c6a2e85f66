import type { ByteReader } from "../../common/byte-reader.ts";
import type { Fault } from "../../common/fault.ts";
import { READ_AHEAD_BYTES } from "../../net/http/body.ts";
import { markRestart, type Restart } from "../decode-track.ts";

/** Small enough for the backlog to fall smoothly: two seconds at 64 kbit/s. */
const READ_BYTES = 16_384;

/** Fetched segments on their way to the decoder. They are all handed out before a failure is. */
export class SegmentQueue implements ByteReader {
  bytes = 0;
  /** A string is the title of what follows it. */
  private items: (Uint8Array | string | Restart)[] = [];
  private ending: Fault | null | undefined;
  private wake: (() => void) | null = null;

  constructor(private readonly listener: { onTitle(title: string): void; onRoom(): void; onClose(): void }) {}

  get isFull(): boolean {
    return this.bytes >= READ_AHEAD_BYTES;
  }

  push(item: Uint8Array | string | Restart): void {
    if (item === "" || (item instanceof Uint8Array && item.length === 0) || this.ending !== undefined) return;
    this.items.push(item);
    if (item instanceof Uint8Array) this.bytes += item.length;
    this.wake?.();
  }

  end(fault: Fault | null): void {
    if (this.ending === undefined) this.ending = fault;
    this.wake?.();
  }

  /** Resolves once there is something to read or a clean end, and rejects if there is only a failure. */
  async ready(): Promise<void> {
    while (this.bytes === 0 && this.ending === undefined) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    if (this.bytes === 0 && this.ending) throw this.ending;
  }

  async read(): Promise<Uint8Array | null> {
    await this.ready();
    let item = this.items.shift();
    let restart: Restart | undefined;
    for (; item !== undefined && !(item instanceof Uint8Array); item = this.items.shift()) {
      if (typeof item === "string") this.listener.onTitle(item);
      else restart = item;
    }
    if (!item) return null;
    if (item.length > READ_BYTES) this.items.unshift(item.subarray(READ_BYTES));
    const wasFull = this.isFull;
    this.bytes -= Math.min(item.length, READ_BYTES);
    if (wasFull && !this.isFull) this.listener.onRoom();
    const chunk = item.subarray(0, READ_BYTES);
    return restart ? markRestart(chunk, restart) : chunk;
  }

  close(): void {
    this.items = [];
    this.bytes = 0;
    this.ending = null;
    this.wake?.();
    this.listener.onClose();
  }
}
