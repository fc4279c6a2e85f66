// The RTP packets that one box forwards to others.
import { bigEndian, u8 } from "../../media/bytes.ts";

/** L16 stereo at 44.1 kHz: in Barix's table, and static in RFC 3551, so that no receiver needs to be told. */
export const FORWARD_TYPE = 10;
export const FORWARD_RATE_HZ = 44_100;
/** With the longest header it fits an Ethernet frame, over IPv6 too. */
export const FORWARD_PACKET_FRAMES = 288;
export const FORWARD_PACKET_MS: number = (FORWARD_PACKET_FRAMES * 1000) / FORWARD_RATE_HZ;
/** The boxes through which the audio has come are listed as contributing sources. */
export const MAX_ORIGINS = 8;
export const MAX_TITLE_BYTES = 243;

const FIXED_HEADER_BYTES = 12;
const VERSION_BITS = 0x80;
const HAS_EXTENSION = 0x10;
const ORIGIN_COUNT = 0x0f;
/** "SC". The extension holds a byte of length, and the title in UTF-8. */
const TITLE_PROFILE = 0x5343;
export const MAX_FORWARD_HEADER_BYTES: number = FIXED_HEADER_BYTES + 4 * MAX_ORIGINS + 5 + MAX_TITLE_BYTES;

export interface ForwardHeader {
  sequence: number;
  timestamp: number;
  ssrc: number;
  readonly origins: Int32Array;
  originCount: number;
}

/** Returns the header's length. */
export function writeForwardHeader(view: DataView, header: ForwardHeader, title: Uint8Array | null): number {
  view.setUint8(0, VERSION_BITS | (title ? HAS_EXTENSION : 0) | header.originCount);
  view.setUint8(1, FORWARD_TYPE);
  view.setUint16(2, header.sequence);
  view.setInt32(4, header.timestamp);
  view.setInt32(8, header.ssrc);
  let at = FIXED_HEADER_BYTES;
  for (let index = 0; index < header.originCount; index++, at += 4) view.setInt32(at, header.origins[index] ?? 0);
  if (title === null) return at;
  const words = Math.ceil((title.length + 1) / 4);
  view.setUint16(at, TITLE_PROFILE);
  view.setUint16(at + 2, words);
  view.setUint8(at + 4, title.length);
  for (let index = 0; index < words * 4 - 1; index++) view.setUint8(at + 5 + index, title[index] ?? 0);
  return at + 4 + words * 4;
}

/** How many SSRCs a packet names: its sender's, and those of the contributing sources. */
export function sourceCount(bytes: Uint8Array, start: number): number {
  return 1 + (u8(bytes, start) & ORIGIN_COUNT);
}

export function sourceAt(bytes: Uint8Array, start: number, index: number): number {
  return bigEndian(bytes, start + 8 + 4 * index, 4) | 0;
}

/** Where the title begins, after the byte with its length. -1 if the packet has none. */
export function titleStart(bytes: Uint8Array, start: number, payloadStart: number): number {
  if (!(u8(bytes, start) & HAS_EXTENSION)) return -1;
  const at = start + 8 + 4 * sourceCount(bytes, start);
  return bigEndian(bytes, at, 2) === TITLE_PROFILE && at + 5 + u8(bytes, at + 4) <= payloadStart ? at + 5 : -1;
}
