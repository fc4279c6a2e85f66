import type { ByteWindow, Steps } from "../byte-window.ts";
import { bigEndian, latin1, u8 } from "../bytes.ts";
import { ID3_FIELDS, id3FrameValues, joinId3Values } from "./id3-frames.ts";
import { ID3V2_HEADER_BYTES, id3v2Bytes, syncSafe } from "./tag-size.ts";
import { lufsOf, MAX_FIELD_BYTES, type Names } from "./tag-text.ts";

/** Far more than cover art needs. A larger size is damage, and believing it would swallow an hour of audio. */
const MAX_TAG_BYTES = 64 * 1024 * 1024;
/** How far ahead we look to see which way a frame's size was written. */
const MAX_LOOK_AHEAD_BYTES = 256 * 1024;
const UNSYNCHRONISED = 0x80;
const EXTENDED_HEADER = 0x40;
const FRAME_ID = /^[A-Z0-9]{3}[A-Z0-9 \0]?$/;

/** The frames of one tag, read as they pass, so that a picture is never held in memory. */
class TagBody {
  #previousByte = 0;

  constructor(
    private readonly input: ByteWindow,
    private readonly end: number,
    private readonly isUnsynchronised: boolean,
  ) {}

  /** Passes `length` bytes, and returns no more than the first `MAX_FIELD_BYTES` of them. */
  *read(length: number): Steps<Uint8Array> {
    const { input } = this;
    if (this.isUnsynchronised) return yield* this.#readUnsynchronised(length);
    const end = Math.min(this.end, input.position + length);
    const kept = yield* input.take(Math.min(MAX_FIELD_BYTES, end - input.position));
    yield* input.moveTo(end);
    return kept;
  }

  /** Version 4 writes sizes in seven-bit bytes, but iTunes long wrote plain ones. */
  *version4Size(header: Uint8Array): Steps<number> {
    const plain = bigEndian(header, 4, 4);
    const safe = syncSafe(header, 4);
    if (plain & 0x8080_8080) return plain;
    if (plain === safe || safe > MAX_LOOK_AHEAD_BYTES || this.input.position + plain > this.end) return safe;
    const nextId = latin1(yield* this.input.peek(safe + 4), safe, 4);
    return nextId === "\0\0\0\0" || FRAME_ID.test(nextId) ? safe : plain;
  }

  *#readUnsynchronised(length: number): Steps<Uint8Array> {
    const { input } = this;
    const kept: number[] = [];
    for (
      let left = length;
      left > 0 && input.position < this.end && (input.available > 0 || (yield* input.need(1)));
    ) {
      const byte = u8(input.bytes, input.at++);
      const isStuffing = byte === 0 && this.#previousByte === 0xff;
      this.#previousByte = byte;
      if (isStuffing) continue;
      if (kept.length < MAX_FIELD_BYTES) kept.push(byte);
      left--;
    }
    return Uint8Array.from(kept);
  }
}

function* readFrames(body: TagBody, version: number, tagFlags: number): Steps<Names> {
  const names: Names = {};
  if (version > 2 && tagFlags & EXTENDED_HEADER) {
    const size = yield* body.read(4);
    yield* body.read(version === 4 ? Math.max(0, syncSafe(size, 0) - 4) : bigEndian(size, 0, 4));
  }
  const idBytes = version === 2 ? 3 : 4;
  while (!(names.artist && names.title && names.lufs !== undefined)) {
    const header = yield* body.read(version === 2 ? 6 : 10);
    const id = latin1(header, 0, idBytes);
    if (!FRAME_ID.test(id)) break;
    const frame = yield* body.read(
      version === 4 ? yield* body.version4Size(header) : bigEndian(header, idBytes, idBytes),
    );
    const field = ID3_FIELDS[id];
    const inherited = version === 4 && tagFlags & UNSYNCHRONISED ? 0x02 : 0;
    if (!field && id !== "TXXX" && id !== "TXX") continue;
    const values = id3FrameValues(frame, version, u8(header, 9) | inherited);
    if (field) names[field] ||= joinId3Values(values, version);
    else names.lufs ??= lufsOf(values[0] ?? "", values[1] ?? "");
  }
  return names;
}

/** Passes the ID3v2 tag ahead. Null, with nothing consumed, if there is none. */
export function* readId3v2(input: ByteWindow): Steps<Names | null> {
  const header = yield* input.peek(ID3V2_HEADER_BYTES);
  const length = id3v2Bytes(header, 0);
  const end = input.position + length;
  if (length === 0 || length > Math.min(MAX_TAG_BYTES, input.sizeBytes ?? Infinity)) return null;
  const version = u8(header, 3);
  const flags = u8(header, 5);
  input.at += header.length;
  const names = yield* readFrames(
    new TagBody(input, end, version < 4 && (flags & UNSYNCHRONISED) !== 0),
    version,
    flags,
  );
  yield* input.moveTo(end);
  return names;
}
