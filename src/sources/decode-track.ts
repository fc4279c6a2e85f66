import type { ByteReader } from "../common/byte-reader.ts";
import { decodeStream } from "../media/decode-stream.ts";
import type { Decoded } from "../media/decoded.ts";

/** Where a track goes on in another encoding of the same programme, which overlaps what came before. */
export interface Restart {
  /** How much of what the new decoder gives has been heard already. */
  readonly skipMs: number;
}

type Audio = Extract<Decoded, { kind: "audio" }>;

/** Two encodings differ a little in level and phase, which would tick. */
const EASE_MS = 5;

/** By the chunk that a new decoder starts with. It is known by its identity, which the readers on its way keep. */
const restarts = new WeakMap<Uint8Array, Restart>();

export function markRestart(chunk: Uint8Array, restart: Restart): Uint8Array {
  restarts.set(chunk, restart);
  return chunk;
}

/** Leaves out what a new decoder repeats, and eases what is left onto the old one's last sample. */
class Overlap {
  /** By how much each channel of the old decoder's last frame differs from the new one's. */
  private step = [0, 0];
  private easedMs = 0;

  constructor(
    private skipMs: number,
    private readonly lastHeard: Float32Array,
  ) {}

  trimmed(item: Audio): Audio | null {
    const { format } = item;
    const frameMs = 1000 / format.rateHz;
    const skipped = Math.min(item.samples.length, 2 * Math.max(0, Math.round(this.skipMs / frameMs)));
    this.skipMs -= (skipped / 2) * frameMs;
    if (skipped > 0)
      this.step = [0, 1].map((side) => (this.lastHeard[side] ?? 0) - (item.samples[skipped - 2 + side] ?? 0));
    const samples = item.samples.subarray(skipped);
    for (let at = 0; at < samples.length && this.easedMs < EASE_MS; at++) {
      samples[at] = (samples[at] ?? 0) + (this.step[at % 2] ?? 0) * (1 - this.easedMs / EASE_MS);
      this.easedMs += frameMs / 2;
    }
    return samples.length > 0 ? { ...item, samples } : null;
  }
}

/** As `decodeStream`, with a new decoder wherever the reader marks a restart. */
export async function* decodeTrack(...[reader, options]: Parameters<typeof decodeStream>): AsyncGenerator<Decoded> {
  /** The first chunk of the next run, while it waits. */
  let held = null as Uint8Array | null;
  let isRunStart = true;
  const hold = (chunk: Uint8Array | null): Uint8Array | null => {
    if (chunk === null || !restarts.has(chunk)) return chunk;
    held = chunk;
    return null;
  };
  const read = (): Promise<Uint8Array | null> => {
    const first = isRunStart ? held : null;
    if (isRunStart) held = null;
    isRunStart = false;
    return first || held ? Promise.resolve(first) : reader.read().then(hold);
  };
  const own = { read, seek: reader.seek?.bind(reader), close: () => reader.close() };
  const run: ByteReader = Object.setPrototypeOf(own, reader);
  const heard = new Float32Array(2);
  do {
    const overlap = held && new Overlap(restarts.get(held)?.skipMs ?? 0, heard.slice());
    isRunStart = true;
    for await (const whole of decodeStream(run, options)) {
      const item = whole.kind === "audio" && overlap ? overlap.trimmed(whole) : whole;
      if (item?.kind === "audio") {
        heard[0] = item.samples.at(-2) ?? 0;
        heard[1] = item.samples.at(-1) ?? 0;
      }
      if (item) yield item;
    }
  } while (held);
}
