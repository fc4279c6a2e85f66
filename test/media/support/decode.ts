import { expect } from "bun:test";
import type { Fault } from "../../../src/common/fault.ts";
import { decodeStream } from "../../../src/media/decode-stream.ts";
import type { AudioFormat } from "../../../src/media/decoded.ts";

/** A stream by default, or a file. `chunks` are the sizes of the reads, over and over. */
export function readerOf(bytes: Uint8Array, { chunks = [4096], seekable = false, label = {} } = {}) {
  let at = 0;
  async function seek(offset: number) {
    at = offset;
  }
  const reader = {
    label,
    reads: 0,
    bytesRead: 0,
    sizeBytes: seekable ? bytes.length : undefined,
    async read() {
      const chunk = bytes.slice(at, at + chunks[reader.reads++ % chunks.length]);
      at += chunk.length;
      reader.bytesRead += chunk.length;
      return chunk.length > 0 ? chunk : null;
    },
    seek: seekable ? seek : undefined,
    close() {
      throw new Error("the reader is the caller's to close");
    },
  };
  return reader;
}

export async function decodeReader(reader, options = {}) {
  const parts: Float32Array[] = [];
  const titles: [frame: number, title: string][] = [];
  const formats: AudioFormat[] = [];
  let frames = 0;
  let longestSeconds = 0;
  let fault: Fault | undefined;
  try {
    for await (const item of decodeStream(reader, options)) {
      if (item.kind === "title") {
        titles.push([frames, item.title]);
        continue;
      }
      parts.push(item.samples.slice());
      frames += item.samples.length / 2;
      longestSeconds = Math.max(longestSeconds, item.samples.length / 2 / item.format.rateHz);
      if (item.format !== formats.at(-1)) formats.push(item.format);
    }
  } catch (thrown) {
    fault = thrown;
  }
  expect(longestSeconds).toBeLessThanOrEqual(1);
  const kinds = formats
    .map(({ codec, rateHz, channels }) => `${codec} ${rateHz} ${channels}`)
    .filter((kind, at, all) => kind !== all[at - 1]);
  return { samples: new Float32Array(Bun.concatArrayBuffers(parts)), frames, titles, formats, kinds, fault };
}

export const attempt = (bytes: Uint8Array, options = {}) => decodeReader(readerOf(bytes, options), options);

/** Like `attempt`, for bytes that must play. */
export async function decode(bytes: Uint8Array, options = {}) {
  const result = await attempt(bytes, options);
  if (result.fault) throw result.fault;
  return result;
}

/** The largest difference over all of `expected`. NaN if `actual` is too short. */
export function difference(actual: Float32Array, expected: Float32Array) {
  return expected.reduce(
    (most, sample, at) => Math.max(most, Math.abs(sample - actual[at])),
    expected.length > 0 ? 0 : Number.NaN,
  );
}

/** The same, over the last `frames` of each. */
export const tailDifference = (actual: Float32Array, expected: Float32Array, frames: number) =>
  difference(actual.subarray(-2 * frames), expected.subarray(-2 * frames));

export const peak = (samples: Float32Array, side: 0 | 1) =>
  samples.reduce((most, sample, at) => (at % 2 === side ? Math.max(most, Math.abs(sample)) : most), 0);
