import { bigEndian, latin1 } from "../../bytes.ts";
import type { PcmLayout } from "../../codecs/pcm.ts";
import type { SampleFormat } from "./wav-header.ts";

/** AIFC's compression types, in lower case, by how they differ from plain AIFF. */
const VARIANTS: ReadonlyMap<string, Partial<PcmLayout>> = new Map([
  ["none", {}],
  ["twos", {}],
  ["sowt", { bigEndian: false }],
  ["raw ", { encoding: "unsigned" }],
  ["in24", { sampleBytes: 3 }],
  ["in32", { sampleBytes: 4 }],
  ["fl32", { encoding: "float", sampleBytes: 4 }],
  ["fl64", { encoding: "float", sampleBytes: 8 }],
  ["ulaw", { encoding: "ulaw", sampleBytes: 1 }],
  ["alaw", { encoding: "alaw", sampleBytes: 1 }],
]);

/** An 80-bit float, of which the top 32 bits of mantissa are plenty. */
function extendedFloat(bytes: Uint8Array, at: number): number {
  return bigEndian(bytes, at + 2, 4) * 2 ** (bigEndian(bytes, at, 2) - 16_383 - 31);
}

/** The body of a COMM chunk. */
export function parseAiffFormat(chunk: Uint8Array, isAifc: boolean): SampleFormat {
  const compression = isAifc && chunk.length >= 22 ? latin1(chunk, 18, 4) : "none";
  const variant = VARIANTS.get(compression.toLowerCase());
  if (!variant) return { foreign: `AIFF compressed as "${compression}"` };
  return {
    encoding: "signed",
    sampleBytes: Math.ceil(bigEndian(chunk, 6, 2) / 8),
    bigEndian: true,
    rateHz: Math.round(extendedFloat(chunk, 8)),
    channels: bigEndian(chunk, 0, 2),
    ...variant,
  };
}
