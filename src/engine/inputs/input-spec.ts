import type { RtpSpec } from "./rtp/rtp-spec.ts";
import type { SrtSpec } from "./srt/srt-spec.ts";

/** Audio that the control thread decodes into a shared ring. */
export interface FeedSpec {
  readonly kind: "feed";
  readonly memory: SharedArrayBuffer;
}

export interface LineSpec {
  readonly kind: "line";
  /** ALSA's name for the capture device. */
  readonly device: string;
  readonly bufferMs: number;
  /** For a LiveCells. */
  readonly memory: SharedArrayBuffer;
}

/** What the audio thread needs to make an Input. It crosses threads, so it is plain data and shared memory. */
export type InputSpec = FeedSpec | RtpSpec | SrtSpec | LineSpec;
