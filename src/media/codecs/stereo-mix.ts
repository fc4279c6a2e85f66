import { addressOf } from "../../../native/address.ts";
import { kernel } from "../../../native/kernel.ts";

/** Speakers as the bits of a WAV channel mask, whose order is also the order of the channels. */
const DEFAULT_MASKS = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/** Back, front of centre, side, top front and top back. */
const LEFT = 0x10 | 0x40 | 0x200 | 0x1000 | 0x8000;
const RIGHT = 0x20 | 0x80 | 0x400 | 0x4000 | 0x20000;
const FRONT_LEFT = 0x1;
const FRONT_RIGHT = 0x2;
const LOW_FREQUENCY = 0x8;
const LAST_SPEAKER = 0x20000;
/** Float files may pass full scale, but by 18 dB it is damage, not music. */
const MAX_LEVEL = 8;
/** A blast fills its packet, so a few samples find it. Odd, so that they come from both sides. */
const BLAST_STRIDE = 31;

type Samples = Float32Array | Int16Array | Int32Array;

/** Ogg's order of channels (Vorbis I, 4.3.9), by their number. */
const VORBIS_SPEAKERS: Readonly<Record<number, readonly number[]>> = {
  3: [0x1, 0x4, 0x2],
  5: [0x1, 0x4, 0x2, 0x10, 0x20],
  6: [0x1, 0x4, 0x2, 0x10, 0x20, 0x8],
  7: [0x1, 0x4, 0x2, 0x200, 0x400, 0x100, 0x8],
  8: [0x1, 0x4, 0x2, 0x200, 0x400, 0x10, 0x20, 0x8],
};

/** The speaker of each channel in WAV order, or 0 for a channel that feeds none. */
export function wavSpeakers(channels: number, mask: number = 0): number[] {
  const present = mask || DEFAULT_MASKS[channels] || FRONT_LEFT | FRONT_RIGHT;
  const speakers: number[] = [];
  for (let bit = 1; bit <= LAST_SPEAKER; bit *= 2) if (present & bit) speakers.push(bit);
  return Array.from({ length: channels }, (_, channel) => speakers[channel] ?? 0);
}

export function vorbisSpeakers(channels: number): readonly number[] {
  return VORBIS_SPEAKERS[channels] ?? wavSpeakers(channels);
}

/** ITU-R BS.775: centre and surrounds at -3 dB and no LFE, scaled so that the sum cannot clip. */
function sideGains(speakers: readonly number[], front: number, otherSide: number): Float32Array {
  const gains = speakers.map((speaker): number => {
    if (speaker === front) return 1;
    if (speaker === 0 || speaker & (otherSide | LOW_FREQUENCY)) return 0;
    return Math.SQRT1_2;
  });
  const sum = gains.reduce((total, gain) => total + gain, 0);
  return Float32Array.from(gains, (gain) => gain / Math.max(1, sum));
}

/** NaN and wild values become silence. */
function bounded(sample: number): number {
  return sample >= -MAX_LEVEL && sample <= MAX_LEVEL ? sample : 0;
}

function sideCopier(source: Samples): typeof kernel.copy_float_sides {
  if (source instanceof Float32Array) return kernel.copy_float_sides;
  return source instanceof Int16Array ? kernel.copy_short_sides : kernel.copy_word_sides;
}

/** For a decoder that writes float stereo itself: a damaged gain field can make a packet thousands of times too loud. */
export function silenceBlast(out: Float32Array, at: number, frames: number): void {
  const end = (at + frames) * 2;
  for (let index = at * 2; index < end; index += BLAST_STRIDE) {
    if (!(Math.abs(out[index] ?? 0) <= MAX_LEVEL)) out.fill(0, at * 2, end);
  }
}

/** Mixes any number of channels to stereo, and lets nothing but finite samples through. */
export class StereoMix {
  readonly channels: number;
  readonly #left: Float32Array;
  readonly #right: Float32Array;

  constructor(speakers: readonly number[]) {
    this.channels = speakers.length;
    this.#left = sideGains(speakers, FRONT_LEFT, RIGHT | FRONT_RIGHT);
    this.#right = sideGains(speakers, FRONT_RIGHT, LEFT | FRONT_LEFT);
  }

  /** Writes interleaved `source`, times `scale`, to `out` from stereo frame `at`. */
  interleaved(source: Samples, frames: number, scale: number, out: Float32Array, at: number): void {
    this.#mix(source, 1, this.channels, frames, scale, out, at);
  }

  /** The same for a source that holds one channel after another. */
  planar(source: Samples, frames: number, scale: number, out: Float32Array, at: number): void {
    this.#mix(source, frames, 1, frames, scale, out, at);
  }

  /** A frame's channels lie `gap` apart in `source`, and a channel's samples `stride` apart. */
  #mix(
    source: Samples,
    gap: number,
    stride: number,
    frames: number,
    scale: number,
    out: Float32Array,
    at: number,
  ): void {
    const { channels } = this;
    if (frames <= 0) return;
    if (channels <= 2) {
      const from = addressOf(source, 0, frames * channels);
      const to = addressOf(out, at * 2, frames * 2);
      sideCopier(source)(from, channels === 2 ? gap : 0, stride, frames, scale, MAX_LEVEL, to);
      return;
    }
    out.fill(0, at * 2, (at + frames) * 2);
    for (let channel = 0; channel < channels; channel++)
      this.#add(channel, source, channel * gap, stride, frames, scale, out, at);
  }

  /** Adds one channel, whose samples lie `stride` apart from `first`, to what `out` holds from stereo frame `at`. */
  #add(
    channel: number,
    source: Samples,
    first: number,
    stride: number,
    frames: number,
    scale: number,
    out: Float32Array,
    at: number,
  ): void {
    const left = this.#left[channel] ?? 0;
    const right = this.#right[channel] ?? 0;
    for (let frame = 0, to = at * 2; frame < frames; frame++, to += 2) {
      const sample = bounded((source[first + frame * stride] ?? 0) * scale);
      out[to] = (out[to] ?? 0) + sample * left;
      out[to + 1] = (out[to + 1] ?? 0) + sample * right;
    }
  }
}
