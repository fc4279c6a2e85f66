/** A table-driven CRC that takes the top bit first and inverts nothing, as Ogg, FLAC and MPEG-TS do. */
export class Crc {
  readonly #table: Int32Array;

  /** Narrower sums are kept in the top bits of 32, so they are good for comparing with zero only. */
  constructor(bits: 8 | 16 | 32, polynomial: number) {
    this.#table = Int32Array.from({ length: 256 }, (_, byte) => {
      let sum = byte << 24;
      for (let bit = 0; bit < 8; bit++) sum = sum < 0 ? (sum << 1) ^ (polynomial << (32 - bits)) : sum << 1;
      return sum;
    });
  }

  /** Carries `sum` on over the bytes from `start` to `end`. */
  update(sum: number, bytes: Uint8Array, start: number, end: number): number {
    const table = this.#table;
    let next = sum;
    for (let at = start; at < end; at++) next = (next << 8) ^ (table[(next >>> 24) ^ (bytes[at] ?? 0)] ?? 0);
    return next;
  }
}

export const CRC_32: Crc = new Crc(32, 0x04c1_1db7);
