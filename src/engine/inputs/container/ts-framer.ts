import { emptyRtpHeader, parseRtp } from "../../../media/containers/rtp-header.ts";
import { TS_PACKET_BYTES, TS_SYNC } from "../../../media/containers/ts/ts-demuxer.ts";

/** With DVB's error correction behind each packet. */
const LONG_PACKET_BYTES = 204;
const MAX_DATAGRAM_BYTES = 65_536;
/** RFC 3551. */
const MP2T_TYPE = 33;
const header = emptyRtpHeader();

/** Gateways often pass RTP on as it came, into SRT or to a port where bare datagrams are expected. */
function withoutRtpHeader(bytes: Uint8Array): Uint8Array {
  const isRtp = bytes[0] !== TS_SYNC && parseRtp(bytes, 0, bytes.length, header) && header.payloadType === MP2T_TYPE;
  const isWhole = isRtp && (header.payloadEnd - header.payloadStart) % TS_PACKET_BYTES === 0;
  return isWhole && bytes[header.payloadStart] === TS_SYNC
    ? bytes.subarray(header.payloadStart, header.payloadEnd)
    : bytes;
}

function hasSyncThroughout(bytes: Uint8Array, first: number, stride: number): boolean {
  for (let at = first; at < bytes.length; at += stride) if (bytes[at] !== TS_SYNC) return false;
  return true;
}

/** Whether a datagram is whole packets of a transport stream, or three or more of them cut anywhere. */
export function holdsTs(datagram: Uint8Array): boolean {
  const bytes = withoutRtpHeader(datagram);
  return [TS_PACKET_BYTES, LONG_PACKET_BYTES].some((stride) => {
    if (bytes.length > 0 && bytes.length % stride === 0 && hasSyncThroughout(bytes, 0, stride)) return true;
    for (let first = 0; first < stride && first + 2 * stride < bytes.length; first++)
      if (hasSyncThroughout(bytes, first, stride)) return true;
    return false;
  });
}

/** Finds a transport stream's packets in datagrams. ffmpeg cuts them anywhere unless it is told a size. */
export class TsFramer {
  /** With this much between two packets, it is no longer a transport stream. */
  static readonly MAX_JUNK_BYTES = 32_768;
  private readonly window = new Uint8Array(MAX_DATAGRAM_BYTES + LONG_PACKET_BYTES);
  private length = 0;

  constructor(private readonly onPacket: (bytes: Uint8Array, at: number) => void) {}

  push(datagram: Uint8Array, followsLoss: boolean): void {
    const { window } = this;
    const bytes = withoutRtpHeader(datagram);
    const kept = followsLoss ? 0 : this.length;
    const length = kept + bytes.length;
    window.set(bytes, kept);
    this.length = 0;
    let at = 0;
    while (length - at >= TS_PACKET_BYTES) {
      const stride = window[at] === TS_SYNC ? this.strideAt(at, length) : 0;
      if (stride > 0) this.onPacket(window, at);
      at += stride || 1;
    }
    window.copyWithin(0, at, length);
    this.length = length - at;
  }

  /** A packet counts if another starts where it ends, or the datagram ends there. Else a lost datagram has cut it. */
  private strideAt(at: number, length: number): number {
    if (this.isBoundary(at + TS_PACKET_BYTES, length)) return TS_PACKET_BYTES;
    return this.isBoundary(at + LONG_PACKET_BYTES, length) ? LONG_PACKET_BYTES : 0;
  }

  private isBoundary(at: number, length: number): boolean {
    return at === length || (at < length && this.window[at] === TS_SYNC);
  }
}
