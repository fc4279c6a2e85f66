import { bigEndian, u8 } from "../../bytes.ts";
import { Crc } from "../crc.ts";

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

/** The frame's number is coded like UTF-8. */
function numberBytes(bytes: Uint8Array, at: number): number {
  return Math.max(1, Math.clz32(~(u8(bytes, at + 4) << 24)));
}

/** Counts frames where blocks have a fixed size, and otherwise samples. */
function frameNumber(bytes: Uint8Array, at: number): number {
  const length = numberBytes(bytes, at);
  let number = u8(bytes, at + 4) & (0xff >> length);
  for (let index = 1; index < length; index++) number = number * 64 + (u8(bytes, at + 4 + index) & 63);
  return number;
}

function blockFrames(bytes: Uint8Array, at: number): number {
  const code = u8(bytes, at + 2) >> 4;
  if (code === 1) return 192;
  if (code <= 5) return 144 << code;
  return code <= 7 ? bigEndian(bytes, at + 4 + numberBytes(bytes, at), code - 5) + 1 : 1 << code;
}

/** Whether the header at `nextAt` has the rate, width and number that the successor of the one at `at` must have. */
export function isNextFlacFrame(bytes: Uint8Array, at: number, nextAt: number): boolean {
  const isAlike = ((bigEndian(bytes, at + 1, 3) ^ bigEndian(bytes, nextAt + 1, 3)) & 0x01_0f_0f) === 0;
  const step = u8(bytes, at + 1) & 1 ? blockFrames(bytes, at) : 1;
  return isAlike && frameNumber(bytes, nextAt) === frameNumber(bytes, at) + step;
}

/** A frame does not state its length. This is the most that the one at `at` can take, or 0 where none starts. */
export function flacMaxFrameBytes(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0xff || (u8(bytes, at + 1) & 0xfe) !== 0xf8) return 0;
  const sizeCode = u8(bytes, at + 2) >> 4;
  const rateCode = u8(bytes, at + 2) & 15;
  const channelCode = u8(bytes, at + 3) >> 4;
  const bits = SAMPLE_BITS[(u8(bytes, at + 3) >> 1) & 7];
  if (sizeCode === 0 || rateCode === 15 || channelCode > 10 || !bits || numberBytes(bytes, at) > 7) return 0;
  const sizeBytes = sizeCode === 6 ? 1 : sizeCode === 7 ? 2 : 0;
  const rateBytes = rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0;
  if (HEADER_CRC.update(0, bytes, at, at + 4 + numberBytes(bytes, at) + sizeBytes + rateBytes + 1) !== 0) return 0;
  const frames = blockFrames(bytes, at);
  const channels = channelCode < 8 ? channelCode + 1 : 2;
  // Encoders fall back on plain samples, but nothing obliges them to: allow twice that.
  return 2 * (MAX_FRAME_HEADER_BYTES + channels * Math.ceil((frames * (bits + 1)) / 8 + 8));
}
