/** Four seconds at 128 kbit/s, and a power of two. */
const TAIL_BYTES = 65_536;
/** More than a frame, so that it is no mere header. Short, because the overlap that it must fit in may be short. */
const SHORTEST_MARK_BYTES = 512;
const LONGEST_MARK_BYTES = 8192;

/** The last bytes of a stream, kept so that the same place can be found in a new connection's burst. */
export class ByteTail {
  private readonly ring = new Uint8Array(TAIL_BYTES);
  private totalBytes = 0;

  add(bytes: Uint8Array): void {
    const kept = bytes.length > TAIL_BYTES ? bytes.subarray(-TAIL_BYTES) : bytes;
    const start = this.totalBytes % TAIL_BYTES;
    const beforeWrap = TAIL_BYTES - start;
    this.ring.set(kept.length > beforeWrap ? kept.subarray(0, beforeWrap) : kept, start);
    if (kept.length > beforeWrap) this.ring.set(kept.subarray(beforeWrap));
    this.totalBytes += kept.length;
  }

  /** The shortest ending that occurs only once. Null where the stream repeats itself, as encoded silence does. */
  mark(): Uint8Array | null {
    const start = this.totalBytes % TAIL_BYTES;
    const older = this.totalBytes >= TAIL_BYTES ? [this.ring.subarray(start)] : [];
    const tail = Buffer.concat([...older, this.ring.subarray(0, start)]);
    for (let length = SHORTEST_MARK_BYTES; length <= Math.min(LONGEST_MARK_BYTES, tail.length); length *= 2) {
      const ending = tail.subarray(-length);
      if (tail.indexOf(ending) === tail.length - length) return ending;
    }
    return null;
  }
}
