import { bigEndian, u8 } from "./bytes.ts";
import { Crc } from "./crc.ts";

/** FLAC's framing (RFC 9639). */

export const FLAC_BLOCK_HEADER_BYTES = 4;
export const STREAM_INFO_BYTES = 34;
export const MAX_FRAME_HEADER_BYTES = 16;
export const FlacBlock = { streamInfo: 0, comment: 4, invalid: 127 } as const;

/** Over a whole frame, its own sum included, this comes to zero. */
export const FRAME_CRC: Crc = new Crc(16, 0x8005);
const HEADER_CRC = new Crc(8, 0x07);
/** By their code. 0 leaves it to STREAMINFO, so we take the most, and 3 is reserved. */
const SAMPLE_BITS = [32, 8, 12, 0, 16, 20, 24, 32];

function blockFrames(code: number, stated: number): number {
  if (code === 1) return 192;
  if (code <= 5) return 144 << code;
  return code <= 7 ? stated + 1 : 1 << code;
}

/** A frame does not state its length. This is the most that the one at `at` can take, or 0 where none starts. */
export function flacMaxFrameBytes(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0xff || (u8(bytes, at + 1) & 0xfe) !== 0xf8) return 0;
  const sizeCode = u8(bytes, at + 2) >> 4;
  const rateCode = u8(bytes, at + 2) & 15;
  const channelCode = u8(bytes, at + 3) >> 4;
  const bits = SAMPLE_BITS[(u8(bytes, at + 3) >> 1) & 7];
  // The frame's number is coded like UTF-8.
  const numberBytes = Math.max(1, Math.clz32(~(u8(bytes, at + 4) << 24)));
  if (sizeCode === 0 || rateCode === 15 || channelCode > 10 || !bits || numberBytes > 7) return 0;
  const sizeBytes = sizeCode === 6 ? 1 : sizeCode === 7 ? 2 : 0;
  const rateBytes = rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0;
  if (HEADER_CRC.update(0, bytes, at, at + 4 + numberBytes + sizeBytes + rateBytes + 1) !== 0) return 0;
  const frames = blockFrames(sizeCode, bigEndian(bytes, at + 4 + numberBytes, sizeBytes));
  const channels = channelCode < 8 ? channelCode + 1 : 2;
  // Encoders fall back on plain samples, but nothing obliges them to: allow twice that.
  return 2 * (MAX_FRAME_HEADER_BYTES + channels * Math.ceil((frames * (bits + 1)) / 8 + 8));
}
