import type { ByteReader } from "../../common/byte-reader.ts";
import { asFault, type Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";

/** Larger than any connect burst, even of PCM. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** A new connection whose bytes are gathered, unplayed, until it is known where they belong. */
export class HeldConnection {
  lengthBytes = 0;
  isEnded = false;
  fault: Fault | null = null;
  private bytes = Buffer.allocUnsafe(0);
  private searchedBytes = 0;
  private reading: Promise<void> | null = null;
  private title: string | null = null;
  private readonly reader: ByteReader;

  constructor(private readonly track: Track) {
    this.reader = track.reader;
    track.onTitle = (title) => {
      this.title = title;
    };
  }

  get isFull(): boolean {
    return this.lengthBytes >= MAX_HELD_BYTES;
  }

  /** Settles when something has changed. */
  gather(): Promise<void> {
    this.reading ??= this.readOnce();
    return this.reading;
  }

  /** The offset just after the mark, or -1. */
  findEndOf(mark: Uint8Array): number {
    const at = this.bytes.subarray(0, this.lengthBytes).indexOf(mark, this.searchedBytes);
    if (at < 0) this.searchedBytes = Math.max(0, this.lengthBytes - mark.length);
    return at < 0 ? -1 : at + mark.length;
  }

  /** The same track from this offset on. Of the titles that came meanwhile, only the last is still true. */
  release(fromByte: number): Track {
    const { reader, track } = this;
    let position = fromByte;
    const read = async (): Promise<Uint8Array | null> => {
      if (this.title !== null) track.onTitle?.(this.title);
      this.title = null;
      if (this.reading && position === this.lengthBytes) await this.reading;
      if (position < this.lengthBytes) {
        const rest = this.bytes.subarray(position, this.lengthBytes);
        position = this.lengthBytes;
        return rest;
      }
      if (this.fault) throw this.fault;
      this.bytes = Buffer.allocUnsafe(0);
      if (this.isEnded) return null;
      released.read = () => reader.read();
      return reader.read();
    };
    const released: ByteReader = { read, close: () => reader.close() };
    track.reader = released;
    return track;
  }

  private async readOnce(): Promise<void> {
    try {
      const chunk = await this.reader.read();
      if (chunk) this.append(chunk);
      else this.isEnded = true;
    } catch (error) {
      this.fault = asFault(error);
    }
    this.reading = null;
  }

  private append(chunk: Uint8Array): void {
    const lengthBytes = this.lengthBytes + chunk.length;
    if (lengthBytes > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes.subarray(0, this.lengthBytes)], 2 * lengthBytes);
    }
    this.bytes.set(chunk, this.lengthBytes);
    this.lengthBytes = lengthBytes;
  }
}
