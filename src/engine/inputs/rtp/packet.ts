import type { Fault } from "../../../common/fault.ts";
import { ADDRESS_BYTES } from "../../../common/ip-address.ts";
import { emptyRtpHeader, type RtpHeader } from "../../../media/containers/rtp-header.ts";
import type { PathSpec, RtpSpec } from "./rtp-spec.ts";

/** A datagram on its way from a socket to a queue. One record is reused for all of them. */
export interface Packet extends RtpHeader {
  bytes: Uint8Array;
  start: number;
  end: number;
  arrivalMs: number;
  /** 0, or 1 for the second path. */
  path: number;
  readonly senderAddress: Uint8Array;
  senderPort: number;
  /** A hash of the two above. */
  sender: number;
}

export interface PacketSink {
  /** True if the packet is of the stream being played. */
  accept(packet: Packet): boolean;
  countRejected(packets: number): void;
}

/** One way by which packets come: a socket, or a model of one. */
export interface Path {
  /** It is listening, or is about to be. */
  readonly isOpen: boolean;
  readonly fault: Fault | null;
  /** Of its socket, while that is open. */
  readonly descriptor?: number | undefined;
  /** Hands over what has arrived, without waiting. */
  poll(nowMs: number, sink: PacketSink): void;
  close(): void;
}

export type OpenPath = (path: PathSpec, index: number, spec: RtpSpec) => Path;

export function emptyPacket(): Packet {
  return {
    ...emptyRtpHeader(),
    bytes: new Uint8Array(0),
    start: 0,
    end: 0,
    arrivalMs: 0,
    path: 0,
    senderAddress: new Uint8Array(ADDRESS_BYTES),
    senderPort: 0,
    sender: 0,
  };
}

/** FNV-1a. */
export function hashSender(packet: Packet): number {
  let hash = packet.senderPort;
  for (let at = 0; at < ADDRESS_BYTES; at++) hash = Math.imul(hash ^ (packet.senderAddress[at] ?? 0), 0x0100_0193);
  return hash;
}
