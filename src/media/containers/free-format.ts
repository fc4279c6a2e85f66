import type { ByteWindow, Steps } from "../byte-window.ts";
import { MpegDecoder } from "../codecs/mpeg.ts";
import type { PacketSink } from "../packet-sink.ts";
import { TAG_MAGIC_BYTES } from "../tags/tag-size.ts";
import { audioEndsAt } from "./frames.ts";
import { isFreeFormat, MPEG_HEADER_BYTES, mpegPaddingSlots, mpegStreamId, parseMpegInfo } from "./mpeg-header.ts";

/** A header, a checksum and the longest side information. */
const MIN_FRAME_BYTES = 38;
/** The most that libmpg123 takes. 640 kbit/s at 32 kHz needs 2,880. */
const MAX_FRAME_BYTES = 3456;
/** This many frames in a row must be equally long before that length is believed. */
const FRAMES_TO_LOCK = 3;

/** MP3 whose headers state no bitrate. Its frames are all equally long, but for padding, so we measure them. */
export class FreeFormat {
  #id = 0;
  /** Without padding. It is kept, so that playing goes on with the first whole frame after damage. */
  #frameBytes = 0;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input, sink } = this;
    let length = yield* this.#wholeFrameBytes();
    if (length === 0 && (yield* this.#lock())) length = yield* this.#wholeFrameBytes();
    const key = `free ${this.#id} ${this.#frameBytes}`;
    for (; length > 0; length = yield* this.#wholeFrameBytes()) {
      const info = parseMpegInfo(input.bytes, input.at, length);
      if (info || sink.key !== key) sink.startTrack(new MpegDecoder(this.#frameBytes), key, info ?? undefined);
      if (!info) sink.decode(input.bytes, input.at, input.at + length);
      input.at += length;
      if (sink.isFull) yield null;
    }
  }

  #hasHeader(offset: number, id: number): boolean {
    const { bytes, at, available } = this.input;
    return (
      offset + MPEG_HEADER_BYTES <= available &&
      isFreeFormat(bytes, at + offset) &&
      mpegStreamId(bytes, at + offset) === id
    );
  }

  /** The length of the frame ahead, if it is of our stream and ends where it should, or else 0. */
  *#wholeFrameBytes(): Steps<number> {
    const { input } = this;
    if (!this.#hasHeader(0, this.#id)) return 0;
    const length = this.#frameBytes + mpegPaddingSlots(input.bytes, input.at);
    yield* input.need(length + Math.max(MPEG_HEADER_BYTES, TAG_MAGIC_BYTES));
    return this.#hasHeader(length, this.#id) || audioEndsAt(input, length) ? length : 0;
  }

  /** Takes up the stream that starts here, if one does. */
  *#lock(): Steps<boolean> {
    const { input } = this;
    const id = mpegStreamId(input.bytes, input.at);
    const lengths = new Set<number>();
    for (let found = 0, start = 0; found < FRAMES_TO_LOCK; found++) {
      let length = MIN_FRAME_BYTES;
      for (; ; length++) {
        if (length > MAX_FRAME_BYTES) return false;
        const neededBytes = start + length + MPEG_HEADER_BYTES;
        if (input.available < neededBytes && !(yield* input.need(neededBytes))) return false;
        if (this.#hasHeader(start + length, id)) break;
      }
      if (lengths.add(length - mpegPaddingSlots(input.bytes, input.at + start)).size > 1) return false;
      start += length;
    }
    this.#id = id;
    [this.#frameBytes = 0] = lengths;
    return true;
  }
}
