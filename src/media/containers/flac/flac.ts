import type { ByteWindow, Steps } from "../../byte-window.ts";
import { bigEndian, hasMagic, u8 } from "../../bytes.ts";
import { FlacDecoder } from "../../codecs/flac.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { titleOf } from "../../tags/tag-text.ts";
import { MAX_COMMENT_BYTES, parseVorbisComments } from "../../tags/vorbis-comment.ts";
import {
  FLAC_BLOCK_HEADER_BYTES,
  FlacBlock,
  FRAME_CRC,
  flacMaxFrameBytes,
  isNextFlacFrame,
  MAX_FRAME_HEADER_BYTES,
  STREAM_INFO_BYTES,
} from "./flac-header.ts";

const KEY = "flac";
/** Audio looks like a frame header about once in 20 MB. After this many, the frame we are in must be damaged. */
const MAX_HEADERS_PASSED = 2;

/** FLAC outside Ogg, from its start or from any frame. */
export class NativeFlac {
  /** Where the frame is that follows a good one, or the metadata. */
  #expectedPosition = -1;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input, sink } = this;
    if (hasMagic(input.bytes, input.at, "fLaC")) yield* this.#readMetadata();
    for (;;) {
      const maxBytes = flacMaxFrameBytes(yield* input.peek(MAX_FRAME_HEADER_BYTES), 0);
      if (maxBytes === 0) return;
      const length = yield* this.#frameBytes(maxBytes);
      if (length === 0) return yield* this.#playUnterminated(maxBytes);
      if (sink.key !== KEY) sink.startTrack(new FlacDecoder(null), KEY);
      sink.decode(input.bytes, input.at, input.at + length);
      input.at += length;
      this.#expectedPosition = input.position;
      if (sink.isFull) yield null;
    }
  }

  *#readMetadata(): Steps {
    const { input, sink } = this;
    if (bigEndian(input.bytes, input.at + 4, 4) % 2 ** 31 !== STREAM_INFO_BYTES) return;
    input.at += "fLaC".length;
    // FFmpeg will not be needed, and a picture is not to be held for it.
    input.release();
    for (let isLast = false; !isLast && (yield* input.need(FLAC_BLOCK_HEADER_BYTES)); ) {
      const type = u8(input.bytes, input.at) & 0x7f;
      if (type === FlacBlock.invalid) break;
      isLast = u8(input.bytes, input.at) >= 0x80;
      const length = bigEndian(input.bytes, input.at + 1, 3);
      input.at += FLAC_BLOCK_HEADER_BYTES;
      const end = input.position + length;
      if (type === FlacBlock.streamInfo) sink.startTrack(new FlacDecoder(yield* input.peek(STREAM_INFO_BYTES)), KEY);
      if (type === FlacBlock.comment) {
        const names = parseVorbisComments(yield* input.take(Math.min(length, MAX_COMMENT_BYTES)));
        sink.title(titleOf(names));
        sink.loudness(names.lufs);
      }
      yield* input.moveTo(end);
    }
    this.#expectedPosition = input.position;
  }

  /** A frame ends where its successor begins, or any other frame if its checksum works out there. 0 for no such place. */
  *#frameBytes(maxBytes: number): Steps<number> {
    const { input } = this;
    let sum = 0;
    let summed = 0;
    for (let offset = 1, headers = 0; offset <= maxBytes && headers <= MAX_HEADERS_PASSED; offset++) {
      offset = nextSync(input, offset);
      if (offset + MAX_FRAME_HEADER_BYTES > input.available && !input.ended) {
        offset--;
        yield input.more;
        continue;
      }
      if (offset >= input.available) break;
      if (flacMaxFrameBytes(input.view(), offset) === 0) continue;
      // The library checks the sum too, and much faster.
      if (isNextFlacFrame(input.view(), 0, offset)) return offset;
      sum = FRAME_CRC.update(sum, input.bytes, input.at + summed, input.at + offset);
      summed = offset;
      if (sum === 0) return offset;
      headers++;
    }
    return 0;
  }

  /** A frame that no other follows is the last, or next to damage. The library finds its end, and checks it. */
  *#playUnterminated(maxBytes: number): Steps {
    const { input, sink } = this;
    if (input.position !== this.#expectedPosition || sink.key !== KEY) return;
    const bytes = yield* input.peek(maxBytes);
    sink.decode(bytes, 0, bytes.length);
    input.at++;
    yield null;
  }
}

/** The offset of the next sync code from `from`, or that of the last byte here, which may be half of one. */
function nextSync(input: ByteWindow, from: number): number {
  const bytes = input.view();
  for (let at = bytes.indexOf(0xff, from); at >= 0 && at < bytes.length - 1; at = bytes.indexOf(0xff, at + 1)) {
    if ((u8(bytes, at + 1) & 0xfe) === 0xf8) return at;
  }
  return Math.max(from, bytes.length - 1);
}
