import type { AddressList } from "../../../common/address-list.ts";
import type { RtpFormat } from "../../../media/containers/rtp-format.ts";
import type { TsChoice } from "../../../media/containers/ts/ts-demuxer.ts";

/** One way by which packets come. Addresses are in the form of `parseAddress`. */
export interface PathSpec {
  /** For status and errors. */
  readonly name: string;
  /** What the socket is bound to. `::` takes both families. */
  readonly address: Uint8Array;
  readonly port: number;
  readonly group: Uint8Array | null;
  /** Other sockets may have the same port. By default only a group's may. */
  readonly isShared?: boolean;
  /** The group is joined for these senders only, unless there are none. */
  readonly sources: readonly Uint8Array[];
  /** Where the group is joined. Empty leaves it to the routing table. */
  readonly interfaceName: string;
  /** For BRTP: whom to keep asking for the stream. */
  readonly server: { readonly address: Uint8Array; readonly port: number; readonly password: Uint8Array } | null;
}

export interface ChimeSpec {
  readonly stereo: Float32Array;
  readonly rateHz: number;
}

export interface RtpSpec {
  readonly kind: "rtp";
  /** Empty while the address is not known yet. */
  readonly paths: readonly PathSpec[];
  /** The datagrams have no RTP header, and hold what `formats[0]` says. */
  readonly isBare: boolean;
  /** The priority port or a zone: it is idle most of the time, and would sooner be late than skip a word. */
  readonly isPaging: boolean;
  readonly chime?: ChimeSpec;
  readonly bufferMs: number;
  /** For a transport stream: which audio, and the least that is allowed for its sender's bursts beyond the buffer. */
  readonly tsChoice?: TsChoice | undefined;
  readonly minBurstMs?: number;
  /** Indexed by payload type. */
  readonly formats: readonly (RtpFormat | null)[];
  /** Empty allows everybody. */
  readonly allowed: AddressList;
  /** For a LiveCells. */
  readonly memory: SharedArrayBuffer;
}
