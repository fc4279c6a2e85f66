import { bigEndian, u8 } from "../bytes.ts";

const VERSION = 2;
const FIXED_HEADER_BYTES = 12;
/** RTCP's packet types fall here when read as payload types (RFC 5761, section 4). */
const FIRST_RTCP_TYPE = 64;
const LAST_RTCP_TYPE = 95;
/** RFC 3389: it announces a pause, and is never the audio itself. */
export const COMFORT_NOISE_TYPE = 13;

/** RFC 3550, section 5.1. One record is reused for every packet. */
export interface RtpHeader {
  payloadType: number;
  isMarked: boolean;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payloadStart: number;
  payloadEnd: number;
}

export function emptyRtpHeader(): RtpHeader {
  return { payloadType: 0, isMarked: false, sequence: 0, timestamp: 0, ssrc: 0, payloadStart: 0, payloadEnd: 0 };
}

export function isRtcpType(payloadType: number): boolean {
  return payloadType >= FIRST_RTCP_TYPE && payloadType <= LAST_RTCP_TYPE;
}

/** False for anything but an RTP packet with a payload. Contributors, an extension and padding are passed over. */
export function parseRtp(bytes: Uint8Array, start: number, end: number, header: RtpHeader): boolean {
  const flags = u8(bytes, start);
  const payloadType = u8(bytes, start + 1) & 0x7f;
  if (end - start <= FIXED_HEADER_BYTES || flags >> 6 !== VERSION || isRtcpType(payloadType)) return false;
  let payloadStart = start + FIXED_HEADER_BYTES + (flags & 0x0f) * 4;
  if (flags & 0x10) payloadStart += 4 + bigEndian(bytes, payloadStart + 2, 2) * 4;
  const paddingBytes = flags & 0x20 ? u8(bytes, end - 1) : 0;
  if ((flags & 0x20 && paddingBytes === 0) || payloadStart >= end - paddingBytes) return false;
  header.payloadType = payloadType;
  header.isMarked = u8(bytes, start + 1) > 0x7f;
  header.sequence = bigEndian(bytes, start + 2, 2);
  // Signed, so that the difference of two, cut to 32 bits, is right across the wrap.
  header.timestamp = bigEndian(bytes, start + 4, 4) | 0;
  header.ssrc = bigEndian(bytes, start + 8, 4) | 0;
  header.payloadStart = payloadStart;
  header.payloadEnd = end - paddingBytes;
  return true;
}
