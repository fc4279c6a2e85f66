import { hasMagic, littleEndian, u8 } from "../bytes.ts";

export const ID3V2_HEADER_BYTES = 10;
export const TAG_MAGIC_BYTES = 3;

/** ID3's four bytes of seven bits each. */
export function syncSafe(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at) << 21) | (u8(bytes, at + 1) << 14) | (u8(bytes, at + 2) << 7) | u8(bytes, at + 3);
}

/** The whole length of the ID3v2 tag at `at`, or 0 where none starts. */
export function id3v2Bytes(bytes: Uint8Array, at: number): number {
  if (!hasMagic(bytes, at, "ID3")) return 0;
  const version = u8(bytes, at + 3);
  if (version < 2 || version > 4 || littleEndian(bytes, at + 6, 4) & 0x8080_8080) return 0;
  const hasFooter = version === 4 && u8(bytes, at + 5) & 0x10;
  return ID3V2_HEADER_BYTES * (hasFooter ? 2 : 1) + syncSafe(bytes, at + 6);
}

/** Whether an ID3, APE or Lyrics3 tag seems to start at `at`. */
export function startsTag(bytes: Uint8Array, at: number): boolean {
  return (
    hasMagic(bytes, at, "ID3") || hasMagic(bytes, at, "TAG") || hasMagic(bytes, at, "APE") || hasMagic(bytes, at, "LYR")
  );
}
