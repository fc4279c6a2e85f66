import type { Packet } from "./packet.ts";

/** Enough that a real sender's entry outlives the time between its packets in a flood of random ones. */
const ENTRIES = 1024;
const MAX_SEQUENCE_STEP = 16;

/** RFC 3550, appendix A.1: the last packet of each unknown sender tells a stream from strays, and no audio is kept. */
export class Probation {
  private readonly identities = new Int32Array(ENTRIES);
  private readonly sequences = new Uint16Array(ENTRIES);

  /** Whether the packet follows on from one of the same sender. */
  confirms(packet: Packet, isUnnumbered: boolean): boolean {
    const identity = Math.imul(packet.ssrc + packet.payloadType, 0x9e37_79b1) ^ packet.sender;
    const entry = (identity ^ (identity >>> 16)) & (ENTRIES - 1);
    const step = Math.abs(((packet.sequence - (this.sequences[entry] ?? 0)) << 16) >> 16);
    const follows = this.identities[entry] === identity && (isUnnumbered || (step > 0 && step <= MAX_SEQUENCE_STEP));
    this.identities[entry] = identity;
    this.sequences[entry] = packet.sequence;
    return follows;
  }
}
