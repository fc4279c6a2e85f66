import { bigEndian } from "../../bytes.ts";
import { box, boxes, entryCount } from "./box.ts";
import type { Movie } from "./movie.ts";

/** Where each packet of a track lies. The tables are walked in place, never expanded. */

export interface Sample {
  readonly position: number;
  readonly length: number;
}

/** The samples that a moov box lists, for a file that starts at the stream offset `fileStart`. */
export function* tableSamples(stbl: Uint8Array, fileStart: number): Generator<Sample> {
  const sizes = box(stbl, "stsz");
  const runs = box(stbl, "stsc");
  const offsetBytes = box(stbl, "co64").length > 0 ? 8 : 4;
  const offsets = box(stbl, offsetBytes === 8 ? "co64" : "stco");
  const fixedLength = bigEndian(sizes, 4, 4);
  const count = Math.min(bigEndian(sizes, 8, 4), fixedLength > 0 ? Infinity : (sizes.length - 12) >> 2);
  const runCount = entryCount(runs, 12);
  for (let chunk = 0, run = 0, sample = 0; chunk < entryCount(offsets, offsetBytes); chunk++) {
    while (run + 1 < runCount && bigEndian(runs, 8 + (run + 1) * 12, 4) <= chunk + 1) run++;
    let position = fileStart + bigEndian(offsets, 8 + chunk * offsetBytes, offsetBytes);
    for (let left = bigEndian(runs, 12 + run * 12, 4); left > 0 && sample < count; left--, sample++) {
      const length = fixedLength || bigEndian(sizes, 12 + sample * 4, 4);
      yield { position, length };
      position += length;
    }
  }
}

const Tfhd = { baseOffset: 0x1, description: 0x2, duration: 0x8, size: 0x10, baseIsMoof: 0x2_0000 } as const;
const Trun = { offset: 0x1, firstFlags: 0x4, duration: 0x100, size: 0x200, flags: 0x400, timeOffset: 0x800 } as const;

/** The bytes taken by those of these optional four-byte fields that `flags` has. */
function fieldBytes(flags: number, ...fields: number[]): number {
  return 4 * fields.filter((field) => flags & field).length;
}

function defaultLength(tfhd: Uint8Array, movie: Movie): number {
  const flags = bigEndian(tfhd, 1, 3);
  const at = 8 + 2 * fieldBytes(flags, Tfhd.baseOffset) + fieldBytes(flags, Tfhd.description, Tfhd.duration);
  if (flags & Tfhd.size) return bigEndian(tfhd, at, 4);
  const trex = boxes(movie.fragmentDefaults, "trex").find((body) => bigEndian(body, 4, 4) === bigEndian(tfhd, 4, 4));
  return trex ? bigEndian(trex, 16, 4) : 0;
}

/** Yields the run's samples if they are wanted, and returns where they end. */
function* runSamples(
  trun: Uint8Array,
  start: number,
  fixedLength: number,
  isWanted: boolean,
): Generator<Sample, number> {
  const flags = bigEndian(trun, 1, 3);
  const count = bigEndian(trun, 4, 4);
  if (!isWanted && !(flags & Trun.size)) return start + count * fixedLength;
  const stride = fieldBytes(flags, Trun.duration, Trun.size, Trun.flags, Trun.timeOffset);
  let at = 8 + fieldBytes(flags, Trun.offset, Trun.firstFlags, Trun.duration);
  let position = start;
  for (let left = count; left > 0 && (!(flags & Trun.size) || at < trun.length); left--, at += stride) {
    const length = flags & Trun.size ? bigEndian(trun, at, 4) : fixedLength;
    if (isWanted) yield { position, length };
    position += length;
  }
  return position;
}

/** The sound track's samples in a moof box, whose header is at the stream offset `moofStart`. */
export function* fragmentSamples(moof: Uint8Array, moofStart: number, movie: Movie): Generator<Sample> {
  // Absolute offsets mean nothing once segments are strung together, so the first is taken to point at the moof
  // or, if its runs have no offsets of their own, at the media data after it.
  let shift: number | undefined;
  let position = moofStart;
  for (const traf of boxes(moof, "traf")) {
    const tfhd = box(traf, "tfhd");
    const flags = bigEndian(tfhd, 1, 3);
    if (flags & Tfhd.baseOffset) {
      const stated = bigEndian(tfhd, 8, 8);
      const hasOffsets = bigEndian(box(traf, "trun"), 1, 3) & Trun.offset;
      shift ??= (hasOffsets ? moofStart : moofStart + moof.length + 16) - stated;
      position = stated + shift;
    } else if (flags & Tfhd.baseIsMoof) position = moofStart;
    const base = position;
    const fixedLength = defaultLength(tfhd, movie);
    for (const trun of boxes(traf, "trun")) {
      if (bigEndian(trun, 1, 3) & Trun.offset) position = base + (bigEndian(trun, 8, 4) | 0);
      position = yield* runSamples(trun, position, fixedLength, bigEndian(tfhd, 4, 4) === movie.trackId);
    }
  }
}
