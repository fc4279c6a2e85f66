import type { ByteReader } from "../common/byte-reader.ts";
import type { Steps } from "./steps.ts";

/** A seek may cost a new HTTP request, so a shorter way ahead is read through. */
const MIN_SEEK_BYTES = 512 * 1024;
/** Holds a network chunk and the frame left over from the one before. */
const FIRST_CAPACITY_BYTES = 16 * 1024;

/** The unread part of a stream, as `bytes` from `at` to `end`. Whatever yields may move all three. */
export class ByteWindow {
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;
  /** Nothing will come after `end`. */
  ended = false;
  /** Why the reader stopped early. It is thrown once everything before it has been decoded. */
  failure: { readonly thrown: unknown } | null = null;
  readonly #reader: ByteReader | null;
  /** The stream offset of `bytes[0]`. */
  #origin = 0;

  /** With no reader, the window is filled by `append`. */
  constructor(reader: ByteReader | null) {
    this.#reader = reader;
  }

  get available(): number {
    return this.end - this.at;
  }

  get position(): number {
    return this.#origin + this.at;
  }

  get sizeBytes(): number | undefined {
    return this.#reader?.sizeBytes;
  }

  get canSeek(): boolean {
    return this.#reader?.seek !== undefined && !this.failure;
  }

  /** The step that waits for more bytes. */
  readonly more = async (): Promise<void> => {
    try {
      const chunk = await this.#reader?.read();
      if (chunk) this.append(chunk);
      else this.ended = true;
    } catch (thrown) {
      this.failure = { thrown };
      this.ended = true;
    }
  };

  append(chunk: Uint8Array): void {
    if (this.end + chunk.length > this.bytes.length) this.#makeRoom(chunk.length);
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** False if the stream ends first. Callers bound `length`; memory grows only as bytes really arrive. */
  *need(length: number): Steps<boolean> {
    while (this.available < length && !this.ended) yield this.more;
    return this.available >= length;
  }

  /** Up to `length` bytes that are already here, valid until the next step. */
  view(length: number = this.available): Uint8Array {
    return this.bytes.subarray(this.at, Math.min(this.end, this.at + length));
  }

  /** The next `length` bytes, or fewer at the end, valid until the next step. */
  *peek(length: number): Steps<Uint8Array> {
    yield* this.need(length);
    return this.view(length);
  }

  /** Like `peek`, but moves on, and the bytes are the caller's to keep. */
  *take(length: number): Steps<Uint8Array> {
    const bytes = (yield* this.peek(length)).slice();
    this.at += bytes.length;
    return bytes;
  }

  /** Goes to a stream offset, or to the end if there is none such. Going back needs `canSeek`. */
  *moveTo(position: number): Steps {
    const aheadBytes = position - this.#origin - this.end;
    if (this.canSeek && (position < this.#origin || aheadBytes > MIN_SEEK_BYTES)) {
      yield () => this.#seek(position);
      return;
    }
    while (position > this.#origin + this.end && !this.ended) {
      this.at = this.end;
      yield this.more;
    }
    this.at = position < this.#origin ? this.end : Math.min(this.end, position - this.#origin);
  }

  async #seek(position: number): Promise<void> {
    this.#origin = Math.min(position, this.sizeBytes ?? Number.MAX_SAFE_INTEGER);
    this.at = this.end = 0;
    this.ended = this.#origin === (this.sizeBytes ?? Number.MAX_SAFE_INTEGER);
    if (!this.ended) await this.#reader?.seek?.(position);
  }

  #makeRoom(extraBytes: number): void {
    const keptBytes = this.available;
    if (keptBytes + extraBytes > this.bytes.length) {
      const grown = new Uint8Array(Math.max(FIRST_CAPACITY_BYTES, 2 * keptBytes + extraBytes));
      grown.set(this.view());
      this.bytes = grown;
    } else {
      this.bytes.copyWithin(0, this.at, this.end);
    }
    this.#origin += this.at;
    this.at = 0;
    this.end = keptBytes;
  }
}
