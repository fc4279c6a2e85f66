import type { ForwardSpec } from "./forward/forward-spec.ts";
import type { Block } from "./inputs/input.ts";
import type { InputSpec } from "./inputs/input-spec.ts";

/** An input keeps running for as long as its id stays in the configuration. Ids start at 1. */
export interface NumberedInput {
  readonly id: number;
  readonly spec: InputSpec;
}

/** When and how an announcement plays. It plays once: interrupted or run dry, it is over. */
export interface Cue {
  readonly serial: number;
  /** The presentation time before which it does not start, on the clock that the threads share. */
  readonly atMs: number;
  /** In place of `messageGain`. */
  readonly gain: number;
  /** The programme input that stands still meanwhile, or 0. */
  readonly holdsInputId: number;
}

/** In place of `messageGain` and `duckGain`. */
export interface ZoneSound {
  readonly gain: number;
  readonly duckGain: number;
}

export interface MessageInput extends NumberedInput {
  /** Only paging zones have this field. They come first, in order of rank. */
  readonly zone?: ZoneSound;
  /** Only announcements have this field. Theirs is null while there is nothing to play. */
  readonly cue?: Cue | null;
}

/** Gains are linear. */
export interface SoundConfig {
  readonly programmeGain: number;
  readonly messageGain: number;
  /** What the programme is multiplied by under a message. */
  readonly duckGain: number;
  readonly leftGain: number;
  readonly rightGain: number;
  readonly isMono: boolean;
  readonly bassDb: number;
  readonly trebleDb: number;
}

/** A change in any of these fades the output out, opens the card anew, and fades in. */
export interface CardRequest {
  /** Empty takes the best that is present. */
  readonly device: string;
  /** 0 leaves it to the card. */
  readonly rateHz: number;
  /** ALSA's name, or `auto`. */
  readonly sampleFormat: string;
  /** Counts up each time that a better card has been seen. */
  readonly search: number;
}

/** All that the audio thread is told, sent whole at each change, so that a new thread can take over from it. */
export interface EngineConfig {
  readonly card: CardRequest;
  /** Best first. */
  readonly programme: readonly NumberedInput[];
  readonly messages: readonly MessageInput[];
  readonly isPlaying: boolean;
  /** Fade out, close the card and end. */
  readonly isClosing: boolean;
  readonly crossfadeMs: number;
  readonly silenceTimeoutMs: number;
  readonly sound: SoundConfig;
  readonly meters: SharedArrayBuffer;
  readonly forward?: ForwardSpec | null;
  /** Where to copy the output to, while somebody listens. */
  readonly tap: SharedArrayBuffer | null;
}

/** A step that the whole mix passes through. A new one is a class, and a line in the mixer's `OUTPUT_STAGES`. */
export interface OutputStage {
  /** Before the first block, and at each change, which must not be heard as a click. */
  configure?(config: EngineConfig): void;
  /** Works in place. It may neither block nor allocate. */
  apply(stereo: Float32Array, block: Block): void;
}

/** Sent back when the card opens or fails. */
export interface OutputReport {
  readonly device: string | null;
  /** The card's own name, or empty. */
  readonly name: string;
  /** Above 0, it was not the first choice, and a better card may appear. */
  readonly rank: number;
  /** It plays, but not as it was asked to. */
  readonly warning: string | null;
  readonly rateHz: number;
  readonly sampleFormat: string;
  readonly fault: { readonly code: number; readonly message: string } | null;
}

export const NO_CARD: OutputReport = {
  device: null,
  name: "",
  rank: 0,
  warning: null,
  rateHz: 48_000,
  sampleFormat: "none",
  fault: null,
};

/** The places of the numbers that the audio thread writes into `EngineConfig.meters`, as doubles. */
export const Meter = {
  onAirId: 0,
  messageId: 1,
  leftPeak: 2,
  rightPeak: 3,
  silentMs: 4,
  playedMs: 5,
  underruns: 6,
  positionSpreadMs: 7,
  /** 1 while packets or a line input keep the thread waking often. */
  isLiveActive: 8,
} as const;

export const METERS_BYTES: number = Object.keys(Meter).length * 8;
