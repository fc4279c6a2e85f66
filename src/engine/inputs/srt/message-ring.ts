/** The layout of `message_ring` in native/srt-pump.c, in bytes. */
export const RING_SLOTS = 512;
export const RING_HEADER_BYTES = 40;
export const Slot = { arrivalMs: 0, connection: 8, sequence: 12, length: 16, bytes: 20, size: 1536 } as const;
const WRITTEN = 0;
const READ = 1;

export function messageRingMemory(): SharedArrayBuffer {
  return new SharedArrayBuffer(RING_HEADER_BYTES + RING_SLOTS * Slot.size);
}

/** The audio thread's end of the ring through which SRT's messages come. Its getters are of the oldest. */
export class MessageRing {
  private readonly counts: Uint32Array;
  private readonly view: DataView;
  private readonly all: Uint8Array;

  constructor(memory: SharedArrayBuffer) {
    this.counts = new Uint32Array(memory, 0, 2);
    this.view = new DataView(memory);
    this.all = new Uint8Array(memory);
  }

  get isEmpty(): boolean {
    return Atomics.load(this.counts, WRITTEN) === this.counts[READ];
  }

  /** When it was sent, plus the quickest way here and SRT's latency, on the clock that the threads share. */
  get arrivalMs(): number {
    return this.view.getFloat64(this.at + Slot.arrivalMs, true);
  }

  /** Counts up with each connection. */
  get connection(): number {
    return this.view.getInt32(this.at + Slot.connection, true);
  }

  /** It wraps at 31 bits. */
  get sequence(): number {
    return this.view.getInt32(this.at + Slot.sequence, true);
  }

  /** Valid until `next`. */
  get bytes(): Uint8Array {
    const { at } = this;
    return this.all.subarray(at + Slot.bytes, at + Slot.bytes + this.view.getInt32(at + Slot.length, true));
  }

  next(): void {
    Atomics.add(this.counts, READ, 1);
  }

  private get at(): number {
    return RING_HEADER_BYTES + ((this.counts[READ] ?? 0) % RING_SLOTS) * Slot.size;
  }
}
