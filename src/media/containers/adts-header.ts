import { u8 } from "../bytes.ts";

/** The two self-framing wrappers of AAC (ISO 14496-3): ADTS, and LOAS around LATM. */

export const ADTS_HEADER_BYTES = 7;
const LAST_RATE_INDEX = 12;

/** The length of the frame at `at`, header included, or 0 where no frame starts. */
export function adtsFrameBytes(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0xff || (u8(bytes, at + 1) & 0xf6) !== 0xf0) return 0;
  if (((u8(bytes, at + 2) >> 2) & 15) > LAST_RATE_INDEX) return 0;
  const length = ((u8(bytes, at + 3) & 3) << 11) | (u8(bytes, at + 4) << 3) | (u8(bytes, at + 5) >> 5);
  return length > ADTS_HEADER_BYTES ? length : 0;
}

/** Equal for frames of the same profile and rate. The channels may change with any frame. */
export function adtsStreamId(bytes: Uint8Array, at: number): number {
  return u8(bytes, at + 2) & 0xfc;
}

/** HE-AAC too says LC here. The others are Main, SSR and LTP. */
export function isAdtsLc(bytes: Uint8Array, at: number): boolean {
  return u8(bytes, at + 2) >> 6 === 1;
}

/** How many blocks of audio the frame holds: nearly always one, and at most four. */
export function adtsBlocks(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at + 6) & 3) + 1;
}

/** The length of the frame at `at`, header included, or 0 where no frame starts. */
export function loasFrameBytes(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0x56 || u8(bytes, at + 1) < 0xe0) return 0;
  const length = ((u8(bytes, at + 1) & 0x1f) << 8) | u8(bytes, at + 2);
  return length > 0 ? length + 3 : 0;
}
