export interface PcmLayout {
  readonly encoding: "signed" | "unsigned" | "float" | "ulaw" | "alaw";
  /** 1 to 4 for integers, 4 or 8 for floats, 1 for µ-law and A-law. */
  readonly sampleBytes: number;
  readonly bigEndian: boolean;
  readonly rateHz: number;
  readonly channels: number;
  /** WAV's speaker mask, where it is not the usual one for this many channels. */
  readonly channelMask?: number;
}
