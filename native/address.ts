import { type Pointer, ptr } from "bun:ffi";

/** What a library returns for its own state: null when it has none to give, and once that is freed. */
export type Handle = Pointer | bigint | null;

/** The address of `length` elements from `start`, once it is certain that they lie inside the array. */
export function addressOf(array: Uint8Array | Float32Array, start: number, length: number): Pointer {
  if (!(start >= 0 && length > 0 && start + length <= array.length)) {
    throw new RangeError(`${length} elements from ${start} do not fit an array of ${array.length}`);
  }
  return ptr(array, start * array.BYTES_PER_ELEMENT);
}
