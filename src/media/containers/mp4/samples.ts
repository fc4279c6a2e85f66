import { bigEndian, u8 } from "../../bytes.ts";
import { box, boxes, entryCount } from "./box.ts";
import type { Movie } from "./movie.ts";

/** Where each packet of a track lies. The tables are walked in place, never expanded. */

/** Stream offsets. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

export interface Sample {
  readonly position: number;
  readonly length: number;
}

/** From stsz, which may give one size for all, or from stz2, whose sizes have 4, 8 or 16 bits. */
function sampleSizes(stbl: Uint8Array): { count: number; lengthOf(sample: number): number } {
  const isCompact = box(stbl, "stsz").length === 0;
  const sizes = box(stbl, isCompact ? "stz2" : "stsz");
  const stated = bigEndian(sizes, 8, 4);
  const fixedLength = isCompact ? 0 : bigEndian(sizes, 4, 4);
  if (fixedLength > 0) return { count: stated, lengthOf: () => fixedLength };
  const width = isCompact ? u8(sizes, 7) / 8 : 4;
  return {
    count: [0.5, 1, 2, 4].includes(width) ? Math.min(stated, Math.floor((sizes.length - 12) / width)) : 0,
    lengthOf: (sample) =>
      width < 1
        ? (u8(sizes, 12 + (sample >> 1)) >> (sample & 1 ? 0 : 4)) & 15
        : bigEndian(sizes, 12 + sample * width, width),
  };
}

/** The samples that a moov box lists, for a file that starts at the stream offset `fileStart`. */
export function* tableSamples(stbl: Uint8Array, fileStart: number): Generator<Sample> {
  const { count, lengthOf } = sampleSizes(stbl);
  const runs = box(stbl, "stsc");
  const offsetBytes = box(stbl, "co64").length > 0 ? 8 : 4;
  const offsets = box(stbl, offsetBytes === 8 ? "co64" : "stco");
  const runCount = entryCount(runs, 12);
  for (let chunk = 0, run = 0, sample = 0; chunk < entryCount(offsets, offsetBytes); chunk++) {
    while (run + 1 < runCount && bigEndian(runs, 8 + (run + 1) * 12, 4) <= chunk + 1) run++;
    let position = fileStart + bigEndian(offsets, 8 + chunk * offsetBytes, offsetBytes);
    for (let left = bigEndian(runs, 12 + run * 12, 4); left > 0 && sample < count; left--, sample++) {
      const length = lengthOf(sample);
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

/** One track's samples that lie in a row. */
interface Run {
  readonly trun: Uint8Array;
  readonly fixedLength: number;
  readonly isSound: boolean;
  readonly start: number;
}

function* sampleLengths(trun: Uint8Array, fixedLength: number): Generator<number> {
  const flags = bigEndian(trun, 1, 3);
  const stride = fieldBytes(flags, Trun.duration, Trun.size, Trun.flags, Trun.timeOffset);
  let at = 8 + fieldBytes(flags, Trun.offset, Trun.firstFlags, Trun.duration);
  for (let left = bigEndian(trun, 4, 4); left > 0 && (!(flags & Trun.size) || at < trun.length); left--, at += stride)
    yield flags & Trun.size ? bigEndian(trun, at, 4) : fixedLength;
}

function runBytes(trun: Uint8Array, fixedLength: number): number {
  if (!(bigEndian(trun, 1, 3) & Trun.size)) return bigEndian(trun, 4, 4) * fixedLength;
  return sampleLengths(trun, fixedLength).reduce((sum, length) => sum + length, 0);
}

/** What a moof box lists (ISO 14496-12, 8.8.7 and 8.8.8). */
export class Fragment {
  readonly #runs: Run[] = [];
  /** Its offsets count from the start of the file, and not from itself. */
  #isAbsolute = false;
  /** The stream offsets between which the samples of all its tracks lie. */
  #start = Infinity;
  #end = -Infinity;

  /** `moofStart` and `fileStart` are stream offsets. */
  constructor(moof: Uint8Array, moofStart: number, fileStart: number, movie: Movie) {
    let position = moofStart;
    for (const traf of boxes(moof, "traf")) {
      const tfhd = box(traf, "tfhd");
      const flags = bigEndian(tfhd, 1, 3);
      this.#isAbsolute ||= (flags & Tfhd.baseOffset) !== 0;
      if (flags & Tfhd.baseOffset) position = fileStart + bigEndian(tfhd, 8, 8);
      else if (flags & Tfhd.baseIsMoof) position = moofStart;
      const base = position;
      const fixedLength = defaultLength(tfhd, movie);
      const isSound = bigEndian(tfhd, 4, 4) === movie.trackId;
      for (const trun of boxes(traf, "trun")) {
        const start = bigEndian(trun, 1, 3) & Trun.offset ? base + (bigEndian(trun, 8, 4) | 0) : position;
        position = start + runBytes(trun, fixedLength);
        if (position === start) continue;
        this.#runs.push({ trun, fixedLength, isSound, start });
        this.#start = Math.min(this.#start, start);
        this.#end = Math.max(this.#end, position);
      }
    }
  }

  liesIn({ start, end }: Extent): boolean {
    return this.#start >= start && this.#end <= end;
  }

  /**
   * The sound track's samples. Absolute offsets mean nothing in a stream that was joined mid-way or strung together from
   * segments. So if they miss `data`, the body of the mdat box that came with this fragment, they are moved to its start.
   */
  *samples(data: Extent): Generator<Sample, undefined> {
    const shift = this.#isAbsolute && !this.liesIn(data) ? data.start - this.#start : 0;
    for (const { trun, fixedLength, start } of this.#runs.filter(({ isSound }) => isSound)) {
      let position = start + shift;
      for (const length of sampleLengths(trun, fixedLength)) {
        yield { position, length };
        position += length;
      }
    }
  }
}
