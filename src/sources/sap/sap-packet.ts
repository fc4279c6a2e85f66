import { inflateSync } from "node:zlib";
import { bigEndian, hasMagic, u8 } from "../../media/bytes.ts";

/** The Session Announcement Protocol (RFC 2974). */

/** The RFC asks for under one kilobyte. A stream of 64 named channels takes two. */
export const MAX_DESCRIPTION_BYTES = 8192;
const VERSION = 1;
const Flag = { isIpv6: 0x10, isDeletion: 0x04, isEncrypted: 0x02, isCompressed: 0x01 } as const;
const SDP_TYPE = /^application\/sdp\0/i;
const SDP_TYPE_BYTES = 16;

export interface SapPacket {
  readonly isDeletion: boolean;
  /** With the sender's address, it names this version of the announcement. 0 names none. */
  readonly hash: number;
  /** SDP: all of it, or for a deletion perhaps only its `o=` line. */
  readonly description: Uint8Array;
}

function inflated(bytes: Uint8Array): Uint8Array | null {
  try {
    return inflateSync(bytes, { maxOutputLength: MAX_DESCRIPTION_BYTES });
  } catch {
    return null;
  }
}

/** Null for anything but SDP in the clear. A signature is passed over, unchecked. */
export function parseSapPacket(bytes: Uint8Array): SapPacket | null {
  const flags = u8(bytes, 0);
  if (flags >> 5 !== VERSION || flags & Flag.isEncrypted || bytes.length > MAX_DESCRIPTION_BYTES) return null;
  const rest = bytes.subarray(4 + (flags & Flag.isIpv6 ? 16 : 4) + 4 * u8(bytes, 1));
  const payload = flags & Flag.isCompressed ? inflated(rest) : rest;
  if (payload === null) return null;
  const isTyped = SDP_TYPE.test(String.fromCharCode(...payload.subarray(0, SDP_TYPE_BYTES)));
  if (!isTyped && !hasMagic(payload, 0, "v=0") && !hasMagic(payload, 0, "o=")) return null;
  const description = payload.subarray(isTyped ? SDP_TYPE_BYTES : 0);
  // Some senders end it as C ends a string.
  const end = description.indexOf(0);
  return {
    isDeletion: (flags & Flag.isDeletion) !== 0,
    hash: bigEndian(bytes, 2, 2),
    description: description.subarray(0, end < 0 ? undefined : end),
  };
}
