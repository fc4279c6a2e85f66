import { bigEndian } from "../../../../media/bytes.ts";
import { AacDecoder } from "../../../../media/codecs/aac.ts";
import type { Decoder } from "../../../../media/codecs/decoder.ts";
import { MpegDecoder } from "../../../../media/codecs/mpeg.ts";
import { ADTS_HEADER_BYTES, adtsFrameBytes, loasFrameBytes } from "../../../../media/containers/adts-header.ts";
import {
  MPEG_HEADER_BYTES,
  mpegChannels,
  mpegFrameBytes,
  mpegFrames,
  mpegHeader,
  mpegLayer,
} from "../../../../media/containers/mpeg-header.ts";
import { aacSpoiltFrames, appendBytes, type FrameSink, type PayloadReader } from "./payload.ts";

/** The largest datagram, behind the largest unfinished frame. */
const WINDOW_BYTES = 65_536 + 8192;
/** RFC 2250, section 3.5: sixteen zero bits and a fragment's offset. */
const RFC_2250_HEADER_BYTES = 4;
/** After a loss: the length of the filter bank, and for layer 3 a granule of overlap too. */
const MPEG_SPOILT_FRAMES = 512;
const LAYER_3_SPOILT_FRAMES = 576 + MPEG_SPOILT_FRAMES;

/** LOAS has so short a header that it is looked for only where it can be expected. */
type Framing = "plain" | "RFC 2250" | "with LOAS";

export function anyFrameBytes(bytes: Uint8Array, at: number): number {
  return mpegFrameBytes(bytes, at) || adtsFrameBytes(bytes, at) || loasFrameBytes(bytes, at);
}

/** The sync word, version and layer. */
export function frameKind(bytes: Uint8Array, at: number): number {
  return bytes[at] === 0xff ? bigEndian(bytes, at, 2) >> 1 : 0;
}

/** Finds MPEG, ADTS or LOAS frames, however the packets cut them. */
export class FrameReader implements PayloadReader {
  decoder: Decoder | null = null;
  private readonly window = new Uint8Array(WINDOW_BYTES);
  private length = 0;
  private isInStep = false;
  private kind: "mpeg" | "adts" | "loas" = "mpeg";
  private spoiltFrames = 0;
  private lastFrames = 0;
  /** What layer 3 frames have left for later ones to use since the last loss. */
  private reservoirBytes = Infinity;

  constructor(
    private readonly sink: FrameSink,
    private readonly framing: Framing = "plain",
  ) {}

  get pendingFrames(): number {
    const wholeBytes = this.isInStep && this.length >= ADTS_HEADER_BYTES ? this.frameBytes(0) : 0;
    return wholeBytes > 0 ? (this.lastFrames * this.length) / wholeBytes : 0;
  }

  read(bytes: Uint8Array, start: number, end: number, followsLoss: boolean): void {
    if (followsLoss) {
      this.length = 0;
      this.loseStep();
    }
    // Some senders leave the header out, and no frame starts with zeros.
    const hasHeader =
      this.framing === "RFC 2250" && end - start >= RFC_2250_HEADER_BYTES && bigEndian(bytes, start, 2) === 0;
    this.length = appendBytes(this.window, this.length, bytes, start + (hasHeader ? RFC_2250_HEADER_BYTES : 0), end);
    const usedBytes = this.split();
    this.window.copyWithin(0, usedBytes, this.length);
    this.length -= usedBytes;
  }

  close(): void {
    this.decoder?.close();
  }

  private frameBytes(at: number): number {
    return this.framing === "with LOAS" || this.window[at] === 0xff ? anyFrameBytes(this.window, at) : 0;
  }

  /** A frame counts if another starts where it ends, or if the packet ends there. */
  private split(): number {
    const { window, length } = this;
    let at = 0;
    while (length - at >= ADTS_HEADER_BYTES) {
      const next = at + this.frameBytes(at);
      if (next > at && next !== length && next + ADTS_HEADER_BYTES > length) break;
      const isFollowed = next < length && this.frameBytes(next) > 0;
      const isConfirmed = isFollowed && (this.isInStep || frameKind(window, next) === frameKind(window, at));
      if (next > at && (isConfirmed || (next === length && (this.isInStep || at === 0)))) {
        this.decode(at, next);
        at = next;
      } else {
        if (this.isInStep) this.loseStep();
        at++;
      }
    }
    return at;
  }

  private loseStep(): void {
    this.isInStep = false;
    if (this.decoder === null) return;
    this.reservoirBytes = 0;
    this.spoiltFrames = this.kind === "mpeg" ? MPEG_SPOILT_FRAMES : aacSpoiltFrames(this.decoder);
  }

  private decode(start: number, end: number): void {
    const kind = mpegFrameBytes(this.window, start) > 0 ? "mpeg" : this.window[start] === 0xff ? "adts" : "loas";
    if (this.decoder === null || kind !== this.kind) {
      this.decoder?.close();
      this.decoder = kind === "mpeg" ? new MpegDecoder() : new AacDecoder(kind);
      this.kind = kind;
    }
    this.isInStep = true;
    if (kind === "mpeg" && this.reservoirBytes < Infinity) this.checkReservoir(start, end);
    this.lastFrames = this.sink.decode(this.decoder, this.window, start, end, this.spoiltFrames);
    this.spoiltFrames = Math.max(0, this.spoiltFrames - this.lastFrames);
  }

  /** A layer 3 frame that begins in the bytes of a lost one decodes to noise (ISO 11172-3, `main_data_begin`). */
  private checkReservoir(start: number, end: number): void {
    const header = mpegHeader(this.window, start);
    if (mpegLayer(header) !== 3) return;
    const isMpeg1 = mpegFrames(header) === 1152;
    const isMono = mpegChannels(header) === 1;
    const sideInfoAt = start + MPEG_HEADER_BYTES + (header & 0x1_0000 ? 0 : 2);
    const borrowedBytes = bigEndian(this.window, sideInfoAt, 2) >> (isMpeg1 ? 7 : 8);
    const isWhole = borrowedBytes <= this.reservoirBytes;
    this.spoiltFrames = LAYER_3_SPOILT_FRAMES + (isWhole ? 0 : mpegFrames(header));
    const sideInfoBytes = isMpeg1 ? (isMono ? 17 : 32) : isMono ? 9 : 17;
    this.reservoirBytes = isWhole ? Infinity : this.reservoirBytes + end - sideInfoAt - sideInfoBytes;
  }
}
