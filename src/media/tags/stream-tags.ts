import type { ByteWindow, Steps } from "../byte-window.ts";
import type { PacketSink } from "../packet-sink.ts";
import { APE_FRAME_BYTES, parseApeFrame, readApeItems } from "./ape.ts";
import { ID3V1_BYTES, LYRICS3_FOOTER_BYTES, lyrics3Bytes, parseId3v1, parseLyrics3 } from "./id3-frames.ts";
import { readId3v2 } from "./id3v2.ts";
import { type Names, titleOf } from "./tag-text.ts";

/** The tags that lie before, between and after frames. */
export class StreamTags {
  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const opening = yield* readId3v2(this.input);
    const names = opening ?? (yield* this.#readApe()) ?? (yield* this.#readId3v1());
    // APE and ID3v1 come after their audio, too late to replace a title.
    if (names && (opening || this.sink.lastTitle === "")) this.sink.title(titleOf(names));
    if (opening) this.sink.loudness(opening.lufs);
  }

  *#readApe(): Steps<Names | null> {
    const frame = parseApeFrame(yield* this.input.peek(APE_FRAME_BYTES));
    if (!frame) return null;
    this.input.at += APE_FRAME_BYTES;
    return frame.isHeader ? yield* readApeItems(this.input, frame.itemsBytes) : {};
  }

  /** Three letters prove nothing, so only the stream's last 128 bytes count. Elsewhere the tag passes as junk. */
  *#readId3v1(): Steps<Names | null> {
    const names = parseId3v1(yield* this.input.peek(ID3V1_BYTES + 1));
    if (names) this.input.at += ID3V1_BYTES;
    return names;
  }
}

function* bytesBefore(input: ByteWindow, end: number, length: number): Steps<Uint8Array> {
  if (length > end) return new Uint8Array(0);
  yield* input.jumpTo(end - length);
  return yield* input.peek(length);
}

function* readTailTags(input: ByteWindow, sizeBytes: number): Steps<Names> {
  // One seek brings in the footers of all three, which over HTTP saves requests.
  yield* bytesBefore(input, sizeBytes, ID3V1_BYTES + APE_FRAME_BYTES);
  let names = parseId3v1(yield* bytesBefore(input, sizeBytes, ID3V1_BYTES));
  let end = sizeBytes - (names ? ID3V1_BYTES : 0);
  const lyricsBytes = lyrics3Bytes(yield* bytesBefore(input, end, LYRICS3_FOOTER_BYTES));
  if (lyricsBytes > 0) {
    names = { ...names, ...parseLyrics3(yield* bytesBefore(input, end - LYRICS3_FOOTER_BYTES, lyricsBytes)) };
    end -= LYRICS3_FOOTER_BYTES + lyricsBytes;
  }
  const footer = parseApeFrame(yield* bytesBefore(input, end, APE_FRAME_BYTES));
  if (footer && footer.itemsBytes + APE_FRAME_BYTES <= end) {
    yield* input.jumpTo(end - APE_FRAME_BYTES - footer.itemsBytes);
    names = { ...names, ...(yield* readApeItems(input, footer.itemsBytes)) };
  }
  return names ?? {};
}

/** The APE, Lyrics3 and ID3v1 tags at the end of a file that can seek. Leaves the position as it was. */
export function* readTail(input: ByteWindow): Steps<Names> {
  const { position, sizeBytes } = input;
  if (sizeBytes === undefined) return {};
  const names = yield* readTailTags(input, sizeBytes);
  yield* input.jumpTo(position);
  return names;
}
