import type { FetchedList } from "../http/fetched-list.ts";

/** What HLS and DASH have in common, and all that the reader of segments knows of either. */

export interface Key {
  readonly uri: string;
  readonly iv?: Uint32Array | undefined;
}

/** Something to fetch. Its URI is resolved only then, since a long list is read again every few seconds. */
export interface Resource {
  readonly uri: string;
  readonly byterange?: { readonly offset?: number | undefined; readonly length: number } | undefined;
  readonly key?: Key | undefined;
}

export interface Segment extends Resource {
  /** What its URI is relative to. */
  readonly listUrl: URL;
  readonly sequence: number;
  readonly durationMs: number;
  /** By the sender's wall clock where the list says, and else from the start of a list that has ended. */
  readonly startMs: number | undefined;
  /** The initialisation section. */
  readonly map: Resource | undefined;
  readonly isGap: boolean;
  /** Its timestamps do not go on from those of the one before. */
  readonly isDiscontinuity: boolean;
  /** What follows the comma of `#EXTINF`. */
  readonly note: string;
}

/** The segments of one variant. */
export interface MediaList {
  readonly kind: "media";
  readonly segments: readonly Segment[];
  readonly targetMs: number;
  readonly hasEnded: boolean;
  /** Where to begin, from the start or, if negative, from the end. */
  readonly startOffsetMs: number | undefined;
  /** Its times are exact in every variant, and its numbers mean nothing. */
  readonly isTimeline?: boolean;
}

/** One of the encodings or servers in which the programme is offered. */
export interface Variant {
  readonly id: string;
  /** As declared, or 0. */
  readonly bitsPerSecond: number;
}

export interface Presentation {
  /** Takes what the configured URL gave, and returns its variants, best first. Rejects with a Fault. */
  read(top: FetchedList): Promise<readonly Variant[]>;
  /** The variant's segments as they are now. Rejects with a Fault. */
  list(variant: Variant): Promise<MediaList>;
  /** Hears that the first segment was not there, where the live edge is only worked out from the time. */
  retreat?(): void;
}

/** For messages. */
export interface Protocol {
  /** As in "an HLS segment". */
  readonly segment: string;
  /** As in "the HLS list". */
  readonly list: string;
}
