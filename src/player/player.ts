import type { Fault } from "../common/fault.ts";
import type { Settings } from "../settings/table.ts";
import type { SourceReport } from "../sources/source.ts";

/** Stopping disconnects every source. Messages play whatever the transport. */
export type Transport = "play" | "pause" | "stop";

export interface PlayerConfig {
  /** In order of priority, variables unexpanded. An empty one is skipped, and keeps its number. */
  readonly urls: readonly string[];
  readonly settings: Settings;
  readonly transport: Transport;
  readonly isMuted: boolean;
  /** The latest wall-clock time known to have passed, for boxes without a clock battery. */
  readonly lastKnownTimeMs?: number | undefined;
}

export interface SourceStatus extends SourceReport {
  /** Counted from 1, as in `url1`. */
  readonly number: number;
  /** Expanded, and without its password. */
  readonly url: string;
}

export interface OutputStatus {
  /** The ALSA device that is open, or null while playing to no card. */
  readonly device: string | null;
  readonly rateHz: number;
  readonly sampleFormat: string;
  readonly underruns: number;
  readonly fault: Fault | null;
  /** Grows for as long as the audio thread works: what a watchdog should watch. */
  readonly playedMs: number;
}

export type MessageKind = "priority" | "triggered" | "clip";

export interface PlayerStatus {
  /** `buffering`: it should play, and no source is on air. `idle`: stopped, paused, played out, or given no URL. */
  readonly state: "idle" | "buffering" | "playing";
  /** The number of the source on air, or 0. */
  readonly onAir: number;
  /** Only the URLs that are not empty. */
  readonly sources: readonly SourceStatus[];
  readonly message: MessageKind | null;
  /** The priority port, when one is set. */
  readonly priority: SourceReport | null;
  /** Recent peaks of the output, left and right, from -96 to 0. */
  readonly peaksDbfs: readonly [number, number];
  /** How long the programme has been without sound while it should play, whatever the volume; 0 while it sounds. */
  readonly silentMs: number;
  readonly output: OutputStatus;
}

/** `source` is a source's number, or 0 for none. */
export type PlayerEvent =
  | { readonly type: "on-air"; readonly source: number; readonly previous: number; readonly url: string }
  | { readonly type: "title"; readonly source: number; readonly title: string }
  | { readonly type: "source-failed"; readonly source: number; readonly fault: Fault }
  | { readonly type: "source-recovered"; readonly source: number }
  | { readonly type: "skipped"; readonly source: number; readonly fault: Fault }
  | { readonly type: "silence"; readonly isSilent: boolean }
  | { readonly type: "message"; readonly kind: MessageKind; readonly isPlaying: boolean }
  | { readonly type: "output"; readonly device: string | null; readonly fault: Fault | null };

/** Everything that makes sound, as the rest of the product sees it. No method throws or blocks. */
export interface Player {
  /** Only what changed restarts, and the audio goes on. */
  configure(config: PlayerConfig): void;
  /** Cheap, and fresh at each call. */
  status(): PlayerStatus;
  /** Returns a function that ends the subscription. */
  subscribe(listener: (event: PlayerEvent) => void): () => void;
  /** Next or previous track of the source on air. */
  step(by: 1 | -1): void;
  /** Tries failed sources at once, as when a stick goes in, and starts a list that has played out again. */
  retryNow(): void;
  /** An entry of the triggered playlist, counted from 1. False while another message plays, or with no such list. */
  playMessage(entry: number | "next"): boolean;
  /** Interleaved stereo of up to 30 s, played as a message: a test tone, or speech. False while another one plays. */
  playClip(stereo: Float32Array, rateHz: number): boolean;
  /** Hands over the output as 16-bit stereo a few times a second, until the returned function is called. */
  listen(listener: (stereo: Int16Array, rateHz: number) => void): () => void;
  /** Fades out, and frees the card. */
  close(): Promise<void>;
}
