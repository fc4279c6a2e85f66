import type { ByteWindow, Steps } from "../byte-window.ts";
import { u8 } from "../bytes.ts";
import { MpegDecoder } from "../codecs/mpeg.ts";
import type { PacketSink } from "../packet-sink.ts";
import { TAG_MAGIC_BYTES } from "../tags/tag-size.ts";
import { audioEndsAt } from "./frames.ts";
import {
  isFreeFormat,
  MPEG_HEADER_BYTES,
  mpegFrameBytes,
  mpegHeader,
  mpegLayer,
  mpegPaddingSlots,
  mpegStreamId,
  parseMpegInfo,
} from "./mpeg-header.ts";

/** A header, a checksum and the longest side information. */
const MIN_FRAME_BYTES = 38;
/** The most that libmpg123 takes. 640 kbit/s at 32 kHz needs 2,880. */
const MAX_FRAME_BYTES = 3456;
/** This many frames in a row must be equally long before that length is believed. */
const FRAMES_TO_LOCK = 3;

/** Where junk came first, it may be PCM or some other format, in which such headers are common. */
const FRAMES_TO_LOCK_IN_JUNK = 8;

function paddingBytes(bytes: Uint8Array, at: number): number {
  return mpegPaddingSlots(bytes, at) * (mpegLayer(mpegHeader(bytes, at)) === 1 ? 4 : 1);
}

/**
 * Layers 1 and 2 keep nothing from frame to frame, so a frame can be filled up to the next bitrate that a header can
 * state. libmpg123 needs that: it pads layer 1 by the wrong amount, and picks layer 2's tables by the stated bitrate.
 */
class RestatingDecoder extends MpegDecoder {
  /** `frame` has a header whose bitrate is the one to state, and that length. */
  constructor(private readonly frame: Uint8Array) {
    super();
  }

  /** Null for layer 3, or a bitrate above the highest that can be stated. */
  static for(bytes: Uint8Array, at: number, frameBytes: number): RestatingDecoder | null {
    const header = bytes.slice(at, at + MPEG_HEADER_BYTES);
    for (let index = 1; index < 15 && mpegLayer(mpegHeader(header, 0)) < 3; index++) {
      header[2] = (index << 4) | (u8(header, 2) & 0x0c) | 2;
      if (mpegFrameBytes(header, 0) - paddingBytes(header, 0) < frameBytes) continue;
      const frame = new Uint8Array(mpegFrameBytes(header, 0));
      frame.set(header);
      return new RestatingDecoder(frame);
    }
    return null;
  }

  override decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const { frame } = this;
    frame.fill(0, end - start).set(bytes.subarray(start + 3, end), 3);
    frame[1] = u8(bytes, start + 1);
    return super.decode(frame, 0, frame.length, out, at);
  }
}

/** MPEG audio whose headers state no bitrate. Its frames are all equally long, but for padding, so we measure them. */
export class FreeFormat {
  #id = 0;
  /** Without padding. It is kept, so that playing goes on with the first whole frame after damage. */
  #frameBytes = 0;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(followsJunk: boolean): Steps {
    const { input, sink } = this;
    let length = yield* this.#wholeFrameBytes();
    if (length === 0 && (yield* this.#lock(followsJunk ? FRAMES_TO_LOCK_IN_JUNK : FRAMES_TO_LOCK)))
      length = yield* this.#wholeFrameBytes();
    const key = `free ${this.#id} ${this.#frameBytes}`;
    for (; length > 0; length = yield* this.#wholeFrameBytes()) {
      const info = parseMpegInfo(input.bytes, input.at, length);
      if (info || sink.key !== key) {
        const decoder =
          RestatingDecoder.for(input.bytes, input.at, this.#frameBytes) ?? new MpegDecoder(this.#frameBytes);
        sink.startTrack(decoder, key, info ?? undefined);
      }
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
    const length = this.#frameBytes + paddingBytes(input.bytes, input.at);
    yield* input.need(length + Math.max(MPEG_HEADER_BYTES, TAG_MAGIC_BYTES));
    return this.#hasHeader(length, this.#id) || audioEndsAt(input, length) ? length : 0;
  }

  /** Takes up the stream that starts here, if one does. */
  *#lock(frames: number): Steps<boolean> {
    const { input } = this;
    const id = mpegStreamId(input.bytes, input.at);
    const lengths = new Set<number>();
    const contents = new Set<number>();
    let start = 0;
    for (let found = 0; found < frames; found++) {
      let length = MPEG_HEADER_BYTES;
      for (; ; length++) {
        if (length > MAX_FRAME_BYTES) return false;
        const neededBytes = start + length + MPEG_HEADER_BYTES;
        if (input.available < neededBytes && !(yield* input.need(neededBytes))) return false;
        if (this.#hasHeader(start + length, id)) break;
      }
      contents.add(Bun.hash.crc32(input.view(start + length).subarray(start)));
      if (length < MIN_FRAME_BYTES || lengths.add(length - paddingBytes(input.bytes, input.at + start)).size > 1)
        return false;
      start += length;
    }
    // A steady tone in PCM repeats exactly. Of MPEG frames only silence does, and that is mostly zeros.
    const isSilence = input.view(start).filter((byte) => byte === 0).length > start / 2;
    if (frames > FRAMES_TO_LOCK && contents.size <= frames / 2 && !isSilence) return false;
    this.#id = id;
    [this.#frameBytes = 0] = lengths;
    return true;
  }
}
