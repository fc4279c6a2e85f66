import type { TsChoice } from "../../../media/containers/ts/ts-demuxer.ts";

export interface SrtSpec {
  readonly kind: "srt";
  /** For a MessageRing. */
  readonly ring: SharedArrayBuffer;
  readonly latencyMs: number;
  readonly bufferMs: number;
  /** The least that is allowed for the sender's bursts, beyond the buffer. */
  readonly minBurstMs: number;
  readonly tsChoice: TsChoice;
  /** For a LiveCells, whose `isOpen` the control thread writes. */
  readonly memory: SharedArrayBuffer;
}
