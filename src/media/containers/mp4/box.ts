import { bigEndian, latin1, u8 } from "../../bytes.ts";

/** The boxes that MP4 is made of (ISO 14496-12). */

export const MAX_BOX_HEADER_BYTES = 16;
export const NO_BOX: Uint8Array = new Uint8Array(0);

export interface BoxHeader {
  readonly type: string;
  readonly headerBytes: number;
  /** Infinity for a box that runs to the end. */
  readonly bodyBytes: number;
}

export function parseBoxHeader(bytes: Uint8Array, at: number): BoxHeader | null {
  const size = bigEndian(bytes, at, 4);
  const headerBytes = size === 1 ? 16 : 8;
  const bodyBytes = size === 0 ? Infinity : (size === 1 ? bigEndian(bytes, at + 8, 8) : size) - headerBytes;
  const type = latin1(bytes, at + 4, 4);
  return at + headerBytes <= bytes.length && bodyBytes >= 0 && /^[ -~©]{4}$/.test(type)
    ? { type, headerBytes, bodyBytes }
    : null;
}

/** The bodies of the boxes of one type directly inside `parent`. */
export function* boxes(parent: Uint8Array, type: string): Generator<Uint8Array> {
  for (let at = 0, header = parseBoxHeader(parent, 0); header; header = parseBoxHeader(parent, at)) {
    const start = at + header.headerBytes;
    at = Math.min(parent.length, start + header.bodyBytes);
    if (header.type === type) yield parent.subarray(start, at);
  }
}

/** The body of the first box along a path of types, or an empty one. */
export function box(parent: Uint8Array, ...path: string[]): Uint8Array {
  return path.reduce((outer, type) => boxes(outer, type).next().value ?? NO_BOX, parent);
}

/** The field after the two times that open mvhd, tkhd and mdhd: a timescale, or in tkhd the track's id. */
export function fieldAfterTimes(body: Uint8Array): number {
  return bigEndian(body, u8(body, 0) === 1 ? 20 : 12, 4);
}

/** The number of entries in a table box, held to what the box has room for. */
export function entryCount(table: Uint8Array, entryBytes: number): number {
  return Math.max(0, Math.min(bigEndian(table, 4, 4), Math.floor((table.length - 8) / entryBytes)));
}
