import { bigEndian, u8 } from "../../../../media/bytes.ts";
import { AacDecoder } from "../../../../media/codecs/aac.ts";
import type { Decoder } from "../../../../media/codecs/decoder.ts";
import { adtsFrameBytes } from "../../../../media/containers/adts-header.ts";
import type { AuHeaderLayout, RtpFormat } from "../../../../media/containers/rtp-format.ts";
import { FrameReader } from "./frame-reader.ts";
import { aacSpoiltFrames, appendBytes, type FrameSink, type PayloadReader } from "./payload.ts";

/** RFC 3640's AAC-hbr, which every sender uses. */
const HIGH_BITRATE: AuHeaderLayout = { sizeBits: 13, indexBits: 3, indexDeltaBits: 3 };
/** By their index in an AudioSpecificConfig. */
export const AAC_RATES_HZ: readonly number[] = [
  96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
];
const MAX_UNIT_BYTES = 8192;
const LOW_COMPLEXITY = 2;
/** HE-AAC doubles the rate of its core, which is at most this. */
const MAX_CORE_HZ = 24_000;
/** The first three bits of an access unit name its first element. These two hold one channel, and a pair. */
const LAST_CHANNEL_ELEMENT = 1;

function bitsAt(bytes: Uint8Array, start: number, bit: number, count: number): number {
  return (bigEndian(bytes, start + (bit >> 3), 3) >> (24 - (bit & 7) - count)) & ((1 << count) - 1);
}

/** AAC as the access units of RFC 3640 or RFC 6416, or as ADTS. */
export class AacReader implements PayloadReader {
  private raw: AacDecoder | null = null;
  private adts: FrameReader | null = null;
  private readonly fragments = new Uint8Array(MAX_UNIT_BYTES);
  private heldBytes = 0;
  private unitBytes = 0;
  private spoiltFrames = 0;

  constructor(
    private readonly format: RtpFormat,
    private readonly sink: FrameSink,
  ) {}

  get decoder(): Decoder | null {
    return this.adts?.decoder ?? this.raw;
  }

  get pendingFrames(): number {
    return this.adts?.pendingFrames ?? 0;
  }

  read(bytes: Uint8Array, start: number, end: number, followsLoss: boolean, isFragment: boolean): void {
    const isLatm = this.format.encoding === "MP4A-LATM";
    if (!isLatm && this.raw === null && adtsFrameBytes(bytes, start) > 0) this.adts ??= new FrameReader(this.sink);
    if (this.adts !== null) {
      this.adts.read(bytes, start, end, followsLoss);
      return;
    }
    // The pieces of a unit share a timestamp, so the tail of one whose start was lost is not joined to the next.
    if (followsLoss || !isFragment) this.heldBytes = 0;
    if (followsLoss && this.raw !== null) this.spoiltFrames = aacSpoiltFrames(this.raw);
    if (isLatm) this.readLatm(bytes, start, end);
    else this.readUnits(bytes, start, end);
  }

  close(): void {
    this.raw?.close();
    this.adts?.close();
  }

  private readUnits(bytes: Uint8Array, start: number, end: number): void {
    const { sizeBits, indexBits, indexDeltaBits } = this.format.auHeader ?? HIGH_BITRATE;
    const headerBits = bigEndian(bytes, start, 2);
    let at = start + 2 + Math.ceil(headerBits / 8);
    for (let bit = 0; bit + sizeBits <= headerBits && at < end; bit += sizeBits + (bit ? indexDeltaBits : indexBits)) {
      const size = bitsAt(bytes, start + 2, bit, sizeBits);
      if (at + size <= end) this.decode(bytes, at, at + size);
      else this.gather(bytes, at, end, size);
      at += size;
    }
  }

  /** Each unit follows its length, which is a run of bytes that ends with the first under 255. */
  private readLatm(bytes: Uint8Array, start: number, end: number): void {
    if (this.heldBytes > 0) {
      this.gather(bytes, start, end, this.unitBytes);
      return;
    }
    for (let at = start, size = 0; at < end; at += size) {
      size = 0;
      do size += u8(bytes, at);
      while (bytes[at++] === 255 && at < end);
      if (at + size <= end) this.decode(bytes, at, at + size);
      else this.gather(bytes, at, end, size);
    }
  }

  private gather(bytes: Uint8Array, start: number, end: number, unitBytes: number): void {
    if (unitBytes !== this.unitBytes) this.heldBytes = 0;
    this.unitBytes = unitBytes;
    this.heldBytes = appendBytes(this.fragments, this.heldBytes, bytes, start, end);
    if (this.heldBytes === unitBytes) this.decode(this.fragments, 0, unitBytes);
    if (this.heldBytes >= Math.min(unitBytes, MAX_UNIT_BYTES)) this.heldBytes = 0;
  }

  private decode(bytes: Uint8Array, start: number, end: number): void {
    if (end === start) return;
    this.raw ??= this.open(bytes, start, end);
    if (this.raw === null) return;
    const frames = this.sink.decode(this.raw, bytes, start, end, this.spoiltFrames);
    this.spoiltFrames = Math.max(0, this.spoiltFrames - frames);
  }

  /** Without a stated configuration it is made from the clock, and the decoder finds HE-AAC's extensions itself. */
  private open(bytes: Uint8Array, start: number, end: number): AacDecoder | null {
    const { config, clockHz, encoding } = this.format;
    if (adtsFrameBytes(bytes, start) === end - start) return new AacDecoder("adts");
    if (config) return new AacDecoder(config);
    const element = u8(bytes, start) >> 5;
    if (element > LAST_CHANNEL_ELEMENT) return null;
    const coreHz = encoding === "HE-AAC" && clockHz > MAX_CORE_HZ ? clockHz / 2 : clockHz;
    const bits = (LOW_COMPLEXITY << 11) | ((AAC_RATES_HZ.indexOf(coreHz) & 15) << 7) | ((element + 1) << 3);
    return new AacDecoder(Uint8Array.of(bits >> 8, bits & 0xff));
  }
}
