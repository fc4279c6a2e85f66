import type { Fault } from "../../../common/fault.ts";
import { littleEndian, u8 } from "../../../media/bytes.ts";
import type { Decoder } from "../../../media/codecs/decoder.ts";
import { type HeaderReader, startOggTrack } from "../../../media/containers/ogg/ogg-codecs.ts";
import { OGG_HEADER_BYTES } from "../../../media/containers/ogg/pages.ts";
import { unsupported } from "../../../media/decoded.ts";
import { type PieceSink, TIMESTAMP_HZ, type Unpacker } from "../container/unpacker.ts";
import { appendBytes } from "../rtp/payloads/payload.ts";
import { PlainReader } from "../rtp/payloads/plain-reader.ts";

export const OGG_MAGIC = "OggS\0";
/** The places in a page's header (RFC 3533), and its flags. */
const Header = { flags: 5, granule: 6, serial: 14, sequence: 18, segments: 26 } as const;
const Flag = { isContinued: 1, isFirst: 2 } as const;
/** It is -1 on a page where no packet ends. */
const NO_GRANULE = 2 ** 63;
const FULL_SEGMENT_BYTES = 255;
/** More than any frame or codebook. A comment with a picture is cut. */
const MAX_PACKET_BYTES = 128 * 1024;
const HEADERLESS = "Ogg that was joined after its headers; restart the sender, or have it send MPEG-TS";

/**
 * Ogg's packets, each as soon as it is whole. The demuxer for files waits for the end of a page and its checksum, which
 * here can be a second behind the rest. SRT delivers nothing damaged, and tells of what is missing.
 */
export class OggUnpacker implements Unpacker {
  private rest: Buffer = Buffer.alloc(0);
  /** Of the page being read: the lengths of the segments to come. */
  private segments: number[] = [];
  private serial = 0;
  private isFirstPage = false;
  private readonly packet = new Uint8Array(MAX_PACKET_BYTES);
  private packetBytes = 0;
  /** The packet being read lacks its start. */
  private isHeadless = false;
  private track: { readonly serial: number; readonly readHeader: HeaderReader } | null = null;
  private decoder: Decoder | null = null;
  /** Our stream's last page, and where the audio of the one being read starts, which is where that one's ended. */
  private lastPage = { sequence: -1, granule: 0 };
  private startGranule: number | null = null;
  private isPageStart = false;
  private hasGap = false;
  private foreignKind: string | null = null;

  constructor(private readonly sink: PieceSink) {}

  push(bytes: Uint8Array, followsLoss: boolean): void {
    if (followsLoss) {
      this.segments = [];
      this.packetBytes = 0;
      this.hasGap = true;
    }
    const all = Buffer.concat(followsLoss ? [bytes] : [this.rest, bytes]);
    let at = 0;
    for (let before = -1; at > before || this.segments[0] === 0; ) {
      before = at;
      at = this.segments.length > 0 ? this.readSegment(all, at) : this.readPageHeader(all, at);
    }
    this.rest = all.subarray(at);
  }

  whyNoAudio(): Fault {
    return unsupported(this.decoder ? "Ogg that is damaged" : (this.foreignKind ?? HEADERLESS));
  }

  /** Like `readSegment`, it returns how far it got. */
  private readPageHeader(bytes: Buffer, from: number): number {
    const at = bytes.indexOf(OGG_MAGIC, from);
    if (at < 0) return Math.max(from, bytes.length - OGG_MAGIC.length);
    const end = at + OGG_HEADER_BYTES + u8(bytes, at + Header.segments);
    if (end > bytes.length) return at;
    const flags = u8(bytes, at + Header.flags);
    const isFirst = (flags & Flag.isFirst) !== 0;
    // The first pages of a link's streams come together, before any other.
    if (isFirst && !this.isFirstPage) this.track = this.foreignKind = null;
    this.segments = [...bytes.subarray(at + OGG_HEADER_BYTES, end)];
    this.serial = littleEndian(bytes, at + Header.serial, 4);
    this.isFirstPage = isFirst;
    if (!this.isOurs) return end;
    const sequence = littleEndian(bytes, at + Header.sequence, 4);
    const { lastPage } = this;
    this.isPageStart = true;
    this.startGranule = sequence === lastPage.sequence + 1 && lastPage.granule < NO_GRANULE ? lastPage.granule : null;
    this.lastPage = { sequence, granule: littleEndian(bytes, at + Header.granule, 8) };
    if (!(flags & Flag.isContinued)) this.packetBytes = 0;
    this.isHeadless = (flags & Flag.isContinued) !== 0 && (this.packetBytes === 0 || this.isHeadless);
    return end;
  }

  private get isOurs(): boolean {
    return this.track === null ? this.isFirstPage : this.serial === this.track.serial;
  }

  private readSegment(bytes: Buffer, at: number): number {
    const length = this.segments[0] ?? 0;
    if (at + length > bytes.length) return at;
    this.segments.shift();
    if (!this.isOurs) return at + length;
    this.packetBytes = appendBytes(this.packet, this.packetBytes, bytes, at, at + length);
    if (length === FULL_SEGMENT_BYTES) return at + length;
    if (!this.isHeadless) this.readPacket(this.packet.subarray(0, this.packetBytes));
    this.packetBytes = 0;
    this.isHeadless = false;
    return at + length;
  }

  private readPacket(bytes: Uint8Array): void {
    if (this.track === null) this.openTrack(bytes);
    else if (!this.track.readHeader(bytes) && this.decoder) {
      const { isPageStart: isStart, startGranule } = this;
      const isStamped = isStart && startGranule !== null && this.decoder.rateHz > 0;
      const timestamp = isStamped ? Math.round((startGranule * TIMESTAMP_HZ) / this.decoder.rateHz) | 0 : null;
      this.sink.take({ bytes, isStart, followsGap: this.hasGap, timestamp });
      this.isPageStart = this.hasGap = false;
    }
  }

  private openTrack(first: Uint8Array): void {
    const startTrack = (decoder: Decoder): void => {
      this.sink.use(new PlainReader(decoder, 0, this.sink.frames));
      this.decoder = decoder;
    };
    this.decoder = null;
    const readHeader = startOggTrack(first, { startTrack, title: () => {} }, "");
    if (readHeader) this.track = { serial: this.serial, readHeader };
    else this.foreignKind = "Ogg with no Vorbis, Opus or FLAC in it";
  }
}
