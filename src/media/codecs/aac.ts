import {
  type BlockResult,
  FdkAac,
  MAX_BLOCK_FRAMES,
  PS_PRESENT,
  SBR_PRESENT,
  StreamInfo,
  Transport,
} from "../../../native/fdk-aac.ts";
import type { CodecName } from "../codecs.ts";
import { adtsBlocks } from "../containers/adts-header.ts";
import { ForFfmpeg } from "../decoded.ts";
import type { Decoder } from "./decoder.ts";
import { StereoMix, wavSpeakers } from "./stereo-mix.ts";

/** Concealment bridges a corrupt frame. A longer run of it would pass off an undecodable stream as audio. */
const MAX_CONCEALED_RUN = 5;
/** By number of channels. AAC's four are left, right, centre and one behind. */
const MIXES = [1, 2, 3, 4, 5, 6, 7, 8].map(
  (channels) => new StereoMix(wavSpeakers(channels, channels === 4 ? 0x107 : 0)),
);

/** AAC-LC, HE-AAC and HE-AAC v2. What it reports comes from the decoder's output, since headers understate HE-AAC. */
export class AacDecoder implements Decoder {
  codec: CodecName = "aac";
  rateHz = 0;
  channels = 0;
  /** An ADTS frame may hold four blocks of 2,048. */
  readonly maxFrames: number = 2 * MAX_BLOCK_FRAMES;
  readonly #native: FdkAac;
  readonly #framing: "adts" | "loas" | Uint8Array;
  #concealedRun = 0;

  /** A packet is one whole ADTS or LOAS frame or, given an AudioSpecificConfig, one raw access unit. */
  constructor(framing: "adts" | "loas" | Uint8Array) {
    this.#framing = framing;
    this.#native = new FdkAac(typeof framing === "string" ? Transport[framing] : Transport.raw);
    if (typeof framing === "string" || this.#native.configure(framing)) return;
    this.close();
    throw new ForFfmpeg("AAC in a profile other than LC, HE or HE v2");
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    if (end <= start) return 0;
    this.#native.fill(bytes, start, end);
    let frames = 0;
    for (let blocks = this.#framing === "adts" ? adtsBlocks(bytes, start) : 1; blocks > 0; blocks--) {
      const result = this.#native.decodeBlock(false);
      if (result === "decoded") this.#describe();
      else if (++this.#concealedRun > MAX_CONCEALED_RUN) break;
      frames += this.#mix(result, out, at + frames, this.maxFrames - frames);
    }
    return frames;
  }

  conceal(_frames: number, out: Float32Array, at: number): number {
    return this.rateHz === 0 ? 0 : this.#mix(this.#native.decodeBlock(true), out, at, this.maxFrames);
  }

  close(): void {
    this.#native.close();
  }

  #describe(): void {
    const flags = this.#native.info(StreamInfo.flags);
    this.#concealedRun = 0;
    this.codec = flags & PS_PRESENT ? "he-aac-v2" : flags & SBR_PRESENT ? "he-aac" : "aac";
    this.rateHz = this.#native.info(StreamInfo.sampleRate);
    this.channels = flags & PS_PRESENT ? 2 : this.#native.info(StreamInfo.aacNumChannels);
  }

  #mix(result: BlockResult, out: Float32Array, at: number, roomFrames: number): number {
    const frames = this.#native.info(StreamInfo.frameSize);
    const mix = MIXES[this.#native.info(StreamInfo.numChannels) - 1];
    if (result === "none" || !mix || this.rateHz === 0 || frames > roomFrames) return 0;
    mix.interleaved(this.#native.pcm, frames, 1 / 32768, out, at);
    return frames;
  }
}
