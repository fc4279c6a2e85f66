import type { ByteReader } from "../../common/byte-reader.ts";

/** Less than the frames that a join drops anyway. */
const BLOCK_BYTES = 256;
/** A minute at 256 kbit/s. */
const MAX_BLOCKS = 8192;

/** Remembers how a station's last connection began, to know the advert or jingle that it starts each one with. */
export class IntroMemory {
  /** The bytes that were handed out last are the same as those at the start of the connection before. */
  isRepeating = false;
  private checksums: number[] = [];

  /** The same bytes, with a chunk's end where the repeat ends. */
  watch(reader: ByteReader): ByteReader {
    const known = this.checksums;
    const checksums: number[] = [];
    let unsummed: Uint8Array = new Uint8Array(0);
    let fresh: Uint8Array | null = null;
    let isSame = known.length > 0;
    const take = (chunk: Uint8Array | null): Uint8Array | null => {
      this.isRepeating = isSame && chunk !== null;
      if (!chunk || checksums.length >= MAX_BLOCKS) return chunk;
      const bytes = Buffer.concat([unsummed, chunk]);
      let sameBytes = isSame ? chunk.length : 0;
      let at = 0;
      for (; at + BLOCK_BYTES <= bytes.length; at += BLOCK_BYTES) {
        const checksum = Bun.hash.crc32(bytes.subarray(at, at + BLOCK_BYTES));
        if (isSame && (checksum !== known[checksums.length] || checksums.length + 1 >= MAX_BLOCKS)) {
          isSame = false;
          sameBytes = Math.max(0, at - unsummed.length);
        }
        checksums.push(checksum);
      }
      unsummed = new Uint8Array(bytes.subarray(at));
      // One that breaks off within the intro has less to teach than the one before it.
      if (!isSame) this.checksums = checksums;
      this.isRepeating = sameBytes > 0;
      if (sameBytes === 0 || sameBytes === chunk.length) return chunk;
      fresh = chunk.subarray(sameBytes);
      return chunk.subarray(0, sameBytes);
    };
    const read = (): Promise<Uint8Array | null> => {
      const rest = fresh;
      fresh = null;
      if (rest) this.isRepeating = false;
      return rest ? Promise.resolve(rest) : reader.read().then(take);
    };
    return { read, close: () => reader.close() };
  }
}
