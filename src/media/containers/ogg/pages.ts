import { hasMagic, littleEndian, u8 } from "../../bytes.ts";
import { CRC_32 } from "../crc.ts";

/** Ogg pages (RFC 3533). */

export const OGG_HEADER_BYTES = 27;
const CRC_AT = 22;
const BLANK_CRC = new Uint8Array(4);
/** A segment of this length is continued by the next. */
const FULL_SEGMENT_BYTES = 255;

export interface OggPage {
  readonly isContinued: boolean;
  readonly isFirst: boolean;
  readonly isLast: boolean;
  /** Null where no packet ends on the page. */
  readonly granule: number | null;
  readonly serial: number;
  readonly sequence: number;
  /** Views of the page: a packet each, of which the first and the last may be parts. */
  readonly pieces: readonly Uint8Array[];
  readonly endsOpen: boolean;
}

/** The length of the page that starts here, as far as these bytes tell: ask again with that many. 0 if none starts. */
export function oggPageBytes(bytes: Uint8Array): number {
  if (!hasMagic(bytes, 0, "OggS\0")) return 0;
  const bodyAt = OGG_HEADER_BYTES + u8(bytes, 26);
  let length = bodyAt;
  for (let at = OGG_HEADER_BYTES; at < bodyAt; at++) length += u8(bytes, at);
  return length;
}

function isIntact(page: Uint8Array): boolean {
  const beforeCrc = CRC_32.update(0, page, 0, CRC_AT);
  const sum = CRC_32.update(CRC_32.update(beforeCrc, BLANK_CRC, 0, 4), page, CRC_AT + 4, page.length);
  return sum >>> 0 === littleEndian(page, CRC_AT, 4);
}

/** Null unless these are exactly the bytes of an undamaged page. */
export function parseOggPage(page: Uint8Array): OggPage | null {
  if (page.length === 0 || oggPageBytes(page) !== page.length || !isIntact(page)) return null;
  const bodyAt = OGG_HEADER_BYTES + u8(page, 26);
  const pieces: Uint8Array[] = [];
  for (let at = OGG_HEADER_BYTES, start = bodyAt, end = bodyAt; at < bodyAt; at++) {
    end += u8(page, at);
    if (page[at] === FULL_SEGMENT_BYTES && at + 1 < bodyAt) continue;
    pieces.push(page.subarray(start, end));
    start = end;
  }
  const flags = u8(page, 5);
  return {
    isContinued: (flags & 1) !== 0,
    isFirst: (flags & 2) !== 0,
    isLast: (flags & 4) !== 0,
    granule: u8(page, 13) & 0x80 ? null : littleEndian(page, 6, 8),
    serial: littleEndian(page, 14, 4),
    sequence: littleEndian(page, 18, 4),
    pieces,
    endsOpen: pieces.length > 0 && page[bodyAt - 1] === FULL_SEGMENT_BYTES,
  };
}

/** Puts together the packets of one logical stream. A packet that lost a page is dropped, and a huge one is cut. */
export class OggPackets {
  #parts: Uint8Array[] = [];
  #partsBytes = 0;
  #nextSequence = 0;

  constructor(private readonly maxPacketBytes: number) {}

  /** The packets that end on this page. They may be views of it. */
  add(page: OggPage): Uint8Array[] {
    if (!page.isContinued || page.sequence !== this.#nextSequence) this.#clear();
    this.#nextSequence = (page.sequence + 1) >>> 0;
    const packets: Uint8Array[] = [];
    for (const [index, piece] of page.pieces.entries()) {
      const isRest = index === 0 && page.isContinued;
      const isOpen = index === page.pieces.length - 1 && page.endsOpen;
      if (isRest && this.#parts.length === 0) continue;
      if (isRest || isOpen) this.#keep(piece);
      if (isOpen) continue;
      packets.push(isRest ? Bun.concatArrayBuffers(this.#parts, Infinity, true) : piece);
      if (isRest) this.#clear();
    }
    return packets;
  }

  #keep(piece: Uint8Array): void {
    if (this.#partsBytes < this.maxPacketBytes) this.#parts.push(piece.slice());
    this.#partsBytes += piece.length;
  }

  #clear(): void {
    this.#parts = [];
    this.#partsBytes = 0;
  }
}
