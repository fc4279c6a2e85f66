/** One thing that was heard. It is stored as a line of JSON, so fields may be added but never changed. */
export interface Played {
  /** When it began, on the wall clock. */
  readonly timeMs: number;
  readonly kind: "announcement" | "track" | "stream" | "paging" | "message";
  /** Its URL or path, without any password. */
  readonly file: string;
  readonly title: string;
  /** Without any time in which a message took its place. */
  readonly seconds: number;
  /** The lowest while it played, in percent. */
  readonly volume: number;
  /** Null while it still plays. Such a row is stored too, and a later one takes its place. */
  readonly isCutShort: boolean | null;
  /** For any part of it. */
  readonly isMuted: boolean;
  /** The name of the schedule's rule that asked for it. */
  readonly rule: string;
  readonly note: string;
}

/** With its time in the schedule's zone, as `YYYY-MM-DD HH:MM:SS`. */
export type ShownPlayed = Played & { readonly time: string };
