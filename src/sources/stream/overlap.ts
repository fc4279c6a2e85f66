import type { ByteReader } from "../../common/byte-reader.ts";
import type { Track } from "../track.ts";

/** Four seconds at 128 kbit/s, and a power of two. */
const TAIL_BYTES = 65_536;
/** More than a frame, so that it is no mere header. Short, because the overlap that it must fit in may be short. */
const SHORTEST_MARK_BYTES = 512;
const LONGEST_MARK_BYTES = 8192;
/** Larger than any connect burst, even of PCM. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** The last bytes of a stream, kept so that the same place can be found in a new connection's burst. */
export class ByteTail {
  private readonly ring = new Uint8Array(TAIL_BYTES);
  private totalBytes = 0;

  add(bytes: Uint8Array): void {
    const kept = bytes.length > TAIL_BYTES ? bytes.subarray(-TAIL_BYTES) : bytes;
    const start = this.totalBytes % TAIL_BYTES;
    const beforeWrap = TAIL_BYTES - start;
    this.ring.set(kept.length > beforeWrap ? kept.subarray(0, beforeWrap) : kept, start);
    if (kept.length > beforeWrap) this.ring.set(kept.subarray(beforeWrap));
    this.totalBytes += kept.length;
  }

  /** The shortest ending that occurs only once. Null where the stream repeats itself, as encoded silence does. */
  mark(): Uint8Array | null {
    const start = this.totalBytes % TAIL_BYTES;
    const older = this.totalBytes >= TAIL_BYTES ? [this.ring.subarray(start)] : [];
    const tail = Buffer.concat([...older, this.ring.subarray(0, start)]);
    for (let length = SHORTEST_MARK_BYTES; length <= Math.min(LONGEST_MARK_BYTES, tail.length); length *= 2) {
      const ending = tail.subarray(-length);
      if (tail.indexOf(ending) === tail.length - length) return Uint8Array.from(ending);
    }
    return null;
  }
}

/** A reconnect's bytes, gathered unplayed until it is known where they belong. */
export class HeldBurst {
  lengthBytes = 0;
  /** The offset just after the mark, or -1. */
  joinByte = -1;
  /** The response has ended, or is more than can be held. */
  isComplete = false;
  private bytes = Buffer.allocUnsafe(0);
  /** The read that is under way, or that met the end. It is the first to be answered after the held bytes. */
  private lastRead: Promise<Uint8Array | null> | null = null;
  private title: string | null = null;
  private readonly streamUrls: { readonly text: string; readonly atByte: number }[] = [];

  constructor(
    private readonly track: Track,
    private readonly mark: Uint8Array | null,
  ) {
    track.onTitle = (title) => {
      this.title = title;
    };
    track.onStreamUrl = (text) => this.streamUrls.push({ text, atByte: this.lengthBytes });
  }

  /** Notes a read, whose result belongs to `release`'s reader unless it is handed to `add`. */
  expect(read: Promise<Uint8Array | null>): Promise<Uint8Array | null> {
    this.lastRead = read;
    return read;
  }

  add(chunk: Uint8Array | null): void {
    const lengthBytes = this.lengthBytes + (chunk?.length ?? 0);
    this.isComplete = !chunk || lengthBytes >= MAX_HELD_BYTES;
    if (!chunk) return;
    if (lengthBytes > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes.subarray(0, this.lengthBytes)], 2 * lengthBytes);
    }
    this.bytes.set(chunk, this.lengthBytes);
    if (this.mark && this.joinByte < 0) {
      const at = this.bytes
        .subarray(0, lengthBytes)
        .indexOf(this.mark, Math.max(0, this.lengthBytes - this.mark.length));
      if (at >= 0) this.joinByte = at + this.mark.length;
    }
    this.lengthBytes = lengthBytes;
    this.lastRead = null;
  }

  /** The track's bytes from this offset on. Of the titles that came meanwhile, only the last is still true. */
  release(fromByte: number): ByteReader {
    const { track, title, lastRead, lengthBytes } = this;
    const steps: (() => Promise<Uint8Array | null> | undefined)[] = [];
    let position = fromByte;
    const readTo = (toByte: number): void => {
      const bytes = this.bytes.subarray(position, Math.max(position, toByte));
      if (bytes.length > 0) steps.push(() => Promise.resolve(bytes));
      position += bytes.length;
    };
    if (title !== null) steps.push(() => void track.onTitle?.(title));
    for (const { text, atByte } of this.streamUrls) {
      readTo(atByte);
      steps.push(() => void track.onStreamUrl?.(text));
    }
    readTo(lengthBytes);
    if (lastRead) steps.push(() => lastRead);
    const read = (): Promise<Uint8Array | null> => {
      while (steps.length > 0) {
        const bytes = steps.shift()?.();
        if (bytes) return bytes;
      }
      return track.reader.read();
    };
    return { read, close: () => track.reader.close() };
  }
}
