/** Fields of binary formats. Bytes past the end read as zero, so that a parser needs one length check, not one a field. */

export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

/** Exact up to 2^53. */
export function bigEndian(bytes: Uint8Array, at: number, length: number): number {
  let value = 0;
  for (let index = 0; index < length; index++) value = value * 256 + u8(bytes, at + index);
  return value;
}

/** Exact up to 2^53. */
export function littleEndian(bytes: Uint8Array, at: number, length: number): number {
  let value = 0;
  for (let index = length - 1; index >= 0; index--) value = value * 256 + u8(bytes, at + index);
  return value;
}

/** Whether the bytes at `at` spell `magic`, one byte a character. */
export function hasMagic(bytes: Uint8Array, at: number, magic: string): boolean {
  for (let index = 0; index < magic.length; index++) {
    if (bytes[at + index] !== magic.charCodeAt(index)) return false;
  }
  return true;
}

/** A short identifier, one byte a character. */
export function latin1(bytes: Uint8Array, at: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + length));
}
