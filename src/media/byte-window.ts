import type { ByteReader } from "../common/byte-reader.ts";
import { unsupported } from "./decoded.ts";

/**
 * Containers are written as plain generators, which cost no promise for each frame. They yield when audio should go
 * out (null), or when they must wait for something (a function that starts it). `decodeStream` drives them.
 */
export type Steps<Result = void> = Generator<(() => Promise<unknown>) | null, Result, undefined>;

export function* waitFor<Value>(start: () => Promise<Value>): Steps<Value> {
  let value: Value | undefined;
  yield async () => {
    value = await start();
  };
  return value as Value;
}

/** A seek may cost a new HTTP request, so a shorter way ahead is read through. */
const MIN_SEEK_BYTES = 512 * 1024;
/** Holds a network chunk and the frame left over from the one before. */
const FIRST_CAPACITY_BYTES = 16 * 1024;

/** Room for headers with a picture in them. */
const USUAL_HELD_BYTES = 8 * 1024 * 1024;

/** The unread part of a stream, as `bytes` from `at` to `end`. Whatever yields may move all three. */
export class ByteWindow {
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;
  /** Nothing will come after `end`. */
  ended = false;
  /** Why the reader stopped early. It is thrown once everything before it has been decoded. */
  failure: { readonly thrown: unknown } | null = null;
  /** Read since the owner last cleared this. */
  bytesWithoutAudio = 0;
  readonly #reader: ByteReader | null;
  /** The stream offset of `bytes[0]`. */
  #origin = 0;
  #held: { readonly position: number; readonly maxBytes: number } | null = null;

  /** With no reader, the window is filled by `append`. */
  constructor(
    reader: ByteReader | null,
    private readonly maxBytesWithoutAudio: number = Infinity,
  ) {
    this.#reader = reader;
  }

  /** A window on bytes that are all here already, and that lay at `position` in their stream. */
  static of(bytes: Uint8Array, position: number = 0): ByteWindow {
    const window = new ByteWindow(null);
    window.bytes = bytes;
    window.end = bytes.length;
    window.ended = true;
    window.#origin = position;
    return window;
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

  get isFromServer(): boolean {
    return this.#reader?.label?.contentType !== undefined;
  }

  get canSeek(): boolean {
    return this.#reader?.seek !== undefined && !this.failure;
  }

  /** The step that waits for more bytes. */
  readonly more = async (): Promise<void> => {
    try {
      const chunk = await this.#reader?.read();
      this.bytesWithoutAudio += chunk?.length ?? 0;
      if (this.bytesWithoutAudio > this.maxBytesWithoutAudio)
        throw unsupported("headers or tags that lead to no audio");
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

  /** Where the reader cannot seek, keeps the bytes from `position` on, until there are more than `maxBytes`. */
  hold(maxBytes: number = USUAL_HELD_BYTES, position: number = this.position): void {
    this.#held = this.canSeek || position < this.#origin ? null : { position, maxBytes };
  }

  /** Lets the bytes that are held grow to `maxBytes`, and holds from here if none are. */
  holdMore(maxBytes: number): void {
    this.hold(maxBytes, this.#held?.position);
  }

  release(): void {
    this.#held = null;
  }

  canReturnTo(position: number): boolean {
    return this.canSeek || position >= this.#origin;
  }

  /** Ends the stream here, whatever is left of it. */
  abandon(): void {
    this.at = this.end;
    this.ended = true;
  }

  /** False if the stream ends first. Here and below, the caller sees to it that `length` is bounded. */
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
    const taken = new Uint8Array(length);
    let filled = 0;
    while (filled < length && (yield* this.need(1))) {
      const part = this.view(length - filled);
      taken.set(part, filled);
      filled += part.length;
      this.at += part.length;
    }
    return taken.subarray(0, filled);
  }

  /** Goes to a stream offset, or to the end if there is none such. Going back needs `canReturnTo`. */
  *moveTo(position: number, minSeekBytes: number = MIN_SEEK_BYTES): Steps {
    const aheadBytes = position - this.#origin - this.end;
    if (this.canSeek && (position < this.#origin || aheadBytes > minSeekBytes)) {
      yield () => this.#seek(position);
      return;
    }
    while (position > this.#origin + this.end && !this.ended) {
      this.at = this.end;
      yield this.more;
    }
    this.at = position < this.#origin ? this.end : Math.min(this.end, position - this.#origin);
  }

  /** Like `moveTo`, for a look at a distant tag: the audio in between is never read through. */
  jumpTo(position: number): Steps {
    return this.moveTo(position, FIRST_CAPACITY_BYTES);
  }

  async #seek(position: number): Promise<void> {
    const sizeBytes = this.sizeBytes ?? Number.MAX_SAFE_INTEGER;
    this.#origin = Math.min(position, sizeBytes);
    this.at = this.end = 0;
    this.ended = position >= sizeBytes;
    if (!this.ended) await this.#reader?.seek?.(position);
  }

  #makeRoom(extraBytes: number): void {
    if (this.#held && this.#origin + this.end - this.#held.position > this.#held.maxBytes) this.release();
    const from = Math.min(this.at, (this.#held?.position ?? Infinity) - this.#origin);
    const keptBytes = this.end - from;
    const neededBytes = keptBytes + extraBytes;
    const isOversized = this.bytes.length > USUAL_HELD_BYTES + 4 * neededBytes;
    if (neededBytes > this.bytes.length || isOversized) {
      const fitted = new Uint8Array(
        Math.max(FIRST_CAPACITY_BYTES, neededBytes + Math.min(keptBytes, USUAL_HELD_BYTES)),
      );
      fitted.set(this.bytes.subarray(from, this.end));
      this.bytes = fitted;
    } else {
      this.bytes.copyWithin(0, from, this.end);
    }
    this.#origin += from;
    this.at -= from;
    this.end = keptBytes;
  }
}
