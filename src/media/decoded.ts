import { ErrorCode, Fault } from "../common/fault.ts";
import { printable } from "../common/printable.ts";
import type { CodecName } from "./codecs.ts";

export interface AudioFormat {
  readonly codec: CodecName;
  /** As decoded, which for HE-AAC is twice what its header says. */
  readonly rateHz: number;
  /** Before the mix to stereo. */
  readonly channels: number;
  /** Nominal, or a running mean where the stream states none. */
  readonly bitrateKbps: number;
}

/** What a stream of bytes turns into, in the order in which it sounds. */
export type Decoded =
  | {
      readonly kind: "audio";
      /** Interleaved stereo, full scale at 1, never over a second long, and valid until the next item is pulled. */
      readonly samples: Float32Array;
      /** The same object for as long as nothing in it changes. */
      readonly format: AudioFormat;
      /** The track's loudness, by its ReplayGain or R128 tag. */
      readonly taggedLufs?: number | undefined;
    }
  /** From tags: "Artist - Title", or whichever of the two is there. */
  | { readonly kind: "title"; readonly title: string };

function cannotPlay(what: string): string {
  return `cannot be played: it appears to be ${printable(what)}`;
}

/** `what` completes "this appears to be". */
export function unsupported(what: string): Fault {
  return new Fault(ErrorCode.format, cannotPlay(what));
}

export interface FfmpegAdvice {
  /** It is known to be audio of a kind that FFmpeg plays, and not just something that we cannot. */
  readonly isAudio: boolean;
  /** The stream offset at which it starts, if junk came first. */
  readonly start?: number;
  readonly needsSeeking?: boolean;
  /** FFmpeg's name for the format, where the bytes do not show it. */
  readonly demuxer?: string | undefined;
  /** Where its first choice will not do. */
  readonly decoder?: string;
  /** Of the stream to play, in a transport stream. */
  readonly pid?: number;
}

/** Not ours to decode. If nothing has played yet, FFmpeg gets the input from its start. Otherwise it is error 19. */
export class ForFfmpeg extends Fault {
  constructor(
    readonly what: string,
    readonly advice: FfmpegAdvice = { isAudio: true },
  ) {
    super(ErrorCode.format, cannotPlay(what));
  }
}
