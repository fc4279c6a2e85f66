import { Libopus, OPUS_RATE_HZ, type OpusStreams } from "../../../native/opus.ts";
import { u8 } from "../bytes.ts";
import type { CodecName } from "../codecs.ts";
import { unsupported } from "../decoded.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, silenceBlast, vorbisSpeakers } from "./stereo-mix.ts";

export interface OpusLayout extends OpusStreams {
  readonly gainDb: number;
}

/** What RTP carries. A mono packet comes out on both sides. */
const STEREO: OpusLayout = { streams: 1, coupledStreams: 1, mapping: Uint8Array.of(0, 1), gainDb: 0 };
/** 120 ms, the longest packet. */
const MAX_PACKET_FRAMES = 5760;
/** 2.5 ms: Opus conceals only in multiples of it. */
const STEP_FRAMES = 120;
const NO_PACKET = new Uint8Array(0);

/** From the fields that Ogg's and MP4's headers share. `table` starts at the mapping family; the gain is Q7.8. */
export function opusLayout(channels: number, gainBits: number, table: Uint8Array): OpusLayout {
  const gainDb = ((gainBits << 16) >> 16) / 256;
  if (table[0] === 0)
    return { streams: 1, coupledStreams: channels - 1, mapping: STEREO.mapping.slice(0, channels), gainDb };
  return { streams: u8(table, 1), coupledStreams: u8(table, 2), mapping: table.slice(3, 3 + channels), gainDb };
}

export class OpusDecoder implements Decoder {
  readonly codec: CodecName = "opus";
  readonly rateHz: number = OPUS_RATE_HZ;
  readonly channels: number;
  readonly maxFrames: number = MAX_PACKET_FRAMES;
  readonly #native: Libopus;
  readonly #mix: StereoMix;
  /** Null for plain stereo, which needs no mixing. */
  readonly #pcm: Float32Array | null;
  readonly #gain: number;

  constructor(layout: OpusLayout = STEREO) {
    this.channels = layout.mapping.length;
    this.#native = new Libopus(layout);
    if (!this.#native.isOpen) throw unsupported("Opus with a damaged header");
    this.#mix = new StereoMix(vorbisSpeakers(this.channels));
    this.#pcm = this.channels === 2 && layout.gainDb === 0 ? null : new Float32Array(MAX_PACKET_FRAMES * this.channels);
    this.#gain = 10 ** (layout.gainDb / 20);
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    return end > start ? this.#decode(bytes, start, end, MAX_PACKET_FRAMES, false, out, at) : 0;
  }

  conceal(frames: number, out: Float32Array, at: number): number {
    return this.recover(NO_PACKET, 0, 0, frames, out, at);
  }

  recover(bytes: Uint8Array, start: number, end: number, frames: number, out: Float32Array, at: number): number {
    const steps = Math.max(1, Math.round(Math.min(frames, MAX_PACKET_FRAMES) / STEP_FRAMES));
    return this.#decode(bytes, start, end, steps * STEP_FRAMES, end > start, out, at);
  }

  close(): void {
    this.#native.close();
  }

  #decode(
    bytes: Uint8Array,
    start: number,
    end: number,
    maxFrames: number,
    fec: boolean,
    out: Float32Array,
    at: number,
  ): number {
    const pcm = this.#pcm;
    const frames = this.#native.decode(bytes, start, end, pcm ?? out, pcm ? 0 : at, maxFrames, fec);
    if (pcm) this.#mix.interleaved(pcm, frames, this.#gain, out, at);
    else silenceBlast(out, at, frames);
    return frames;
  }
}
