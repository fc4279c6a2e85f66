import type { ByteWindow, Steps } from "../byte-window.ts";
import { hasMagic, latin1, littleEndian, u8 } from "../bytes.ts";
import { fieldText, lufsOf, MAX_FIELD_BYTES, type Names } from "./tag-text.ts";

export const APE_FRAME_BYTES = 32;
/** Far more than cover art needs. */
const MAX_ITEMS_BYTES = 64 * 1024 * 1024;
/** An item's value size and flags, then a key of up to 255 characters and its terminator. */
const MAX_ITEM_HEADER_BYTES = 8 + 256;

/** The header or the footer of an APE tag, which differ in one flag. */
export function parseApeFrame(frame: Uint8Array): { readonly isHeader: boolean; readonly itemsBytes: number } | null {
  const itemsBytes = littleEndian(frame, 12, 4) - APE_FRAME_BYTES;
  if (
    frame.length < APE_FRAME_BYTES ||
    !hasMagic(frame, 0, "APETAGEX") ||
    itemsBytes < 0 ||
    itemsBytes > MAX_ITEMS_BYTES
  )
    return null;
  return { isHeader: (u8(frame, 23) & 0x20) !== 0, itemsBytes };
}

/** Passes the `length` bytes of items ahead. */
export function* readApeItems(input: ByteWindow, length: number): Steps<Names> {
  const names: Names = {};
  const end = input.position + length;
  while (input.position < end) {
    const header = yield* input.peek(Math.min(MAX_ITEM_HEADER_BYTES, end - input.position));
    const keyEnd = header.indexOf(0, 8);
    const valueBytes = littleEndian(header, 0, 4);
    const valueEnd = input.position + keyEnd + 1 + valueBytes;
    if (keyEnd <= 8 || valueEnd > end) break;
    const key = latin1(header, 8, keyEnd - 8).toLowerCase();
    input.at += keyEnd + 1;
    if (key === "title" || key === "artist")
      names[key] = fieldText(yield* input.peek(Math.min(MAX_FIELD_BYTES, valueBytes)));
    if (key.endsWith("_gain"))
      names.lufs ??= lufsOf(key, fieldText(yield* input.peek(Math.min(MAX_FIELD_BYTES, valueBytes))));
    yield* input.moveTo(valueEnd);
  }
  yield* input.moveTo(end);
  return names;
}
