import type { Fault } from "../../../common/fault.ts";
import type { FrameSink, PayloadReader } from "../rtp/payloads/payload.ts";

/** The rate of a piece's timestamp, which is MPEG's. */
export const TIMESTAMP_HZ = 90_000;

/** Some of the audio's own bytes, with the container taken off. */
export interface Piece {
  /** Valid during the call. */
  readonly bytes: Uint8Array;
  /** It opens what the sender gathered before sending: a PES packet, a page or a message. */
  readonly isStart: boolean;
  readonly followsGap: boolean;
  /** Of the first frame that starts in it. It wraps at 32 bits. */
  readonly timestamp: number | null;
}

export interface PieceSink {
  /** Where a reader is to put what it finds. */
  readonly frames: FrameSink;
  /** The pieces from now on are this reader's. The sink closes it. */
  use(reader: PayloadReader): void;
  take(piece: Piece): void;
}

/** Finds the audio in a container that arrives in datagrams, cut anywhere. */
export interface Unpacker {
  /** Throws a Fault once there can be no audio. */
  push(bytes: Uint8Array, followsLoss: boolean): void;
  /** For when bytes have been arriving for a while, and no audio has come of them. */
  whyNoAudio(): Fault;
}
