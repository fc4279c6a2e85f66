import type { TextError } from "../encoding.ts";

export interface PlaylistEntry {
  /** A URL or a path, as it was written. */
  readonly target: string;
  /** Other addresses of the same audio, for when `target` fails. */
  readonly alternates?: readonly string[] | undefined;
  readonly title?: string | undefined;
  readonly line?: number | undefined;
}

/** Told of a line that means nothing. The rest of the list is still read, unless it throws. */
export type OnBadLine = (error: TextError) => void;

/** Far more than a display or a log line can use. */
const MAX_TITLE_LENGTH = 1000;

export function entryTitle(text: string | undefined): string | undefined {
  return text?.slice(0, MAX_TITLE_LENGTH).trim() || undefined;
}
