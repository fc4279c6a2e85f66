import type { Decoder } from "../../../../media/codecs/decoder.ts";
import { PcmDecoder, type PcmLayout } from "../../../../media/codecs/pcm.ts";
import type { CodecName } from "../../../../media/codecs.ts";

/** Decodes two of PCM's channels as left and right, and spends nothing on the others. */
export class PairDecoder implements Decoder {
  readonly codec: CodecName;
  readonly rateHz: number;
  readonly channels: number;
  readonly maxFrames: number;
  private readonly stereo: PcmDecoder;
  private readonly sampleBytes: number;
  private readonly picked: Uint8Array;

  constructor(
    layout: PcmLayout,
    private readonly pair: readonly [left: number, right: number],
  ) {
    this.stereo = new PcmDecoder({ ...layout, channels: 2 });
    this.codec = this.stereo.codec;
    this.maxFrames = this.stereo.maxFrames;
    this.rateHz = layout.rateHz;
    this.channels = layout.channels;
    this.sampleBytes = layout.sampleBytes;
    this.picked = new Uint8Array(this.maxFrames * this.stereo.frameBytes);
  }

  decode(bytes: Uint8Array, start: number, end: number, out: Float32Array, at: number): number {
    const { sampleBytes, picked } = this;
    const frameBytes = sampleBytes * this.channels;
    const leftAt = this.pair[0] * sampleBytes;
    const rightAt = this.pair[1] * sampleBytes;
    let to = 0;
    for (let from = start; from + frameBytes <= end && to < picked.length; from += frameBytes, to += sampleBytes) {
      for (let byte = 0; byte < sampleBytes; byte++, to++) {
        picked[to] = bytes[from + leftAt + byte] ?? 0;
        picked[to + sampleBytes] = bytes[from + rightAt + byte] ?? 0;
      }
    }
    return this.stereo.decode(picked, 0, to, out, at);
  }

  close(): void {}
}
