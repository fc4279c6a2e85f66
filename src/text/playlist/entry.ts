import { spacedCuts } from "../comments.ts";
import { TextError, unquoted } from "../encoding.ts";

export type ListedHeader = readonly [name: string, value: string];

export interface PlaylistEntry {
  /** A URL or a path, as it was written. */
  readonly target: string;
  /** Other addresses of the same audio, for when `target` fails. */
  readonly alternates?: readonly string[] | undefined;
  /** The format says that `target` is a URI reference, in which `%20` can only be a space. */
  readonly isUri?: boolean | undefined;
  /** Request headers that the list asks for, not yet checked. */
  readonly headers?: readonly ListedHeader[] | undefined;
  readonly title?: string | undefined;
  readonly line?: number | undefined;
}

/** An entry that names nothing. */
export class EmptyEntry extends TextError {}

/** Told of a line that means nothing. The rest of the list is still read, unless it throws. */
export type OnBadLine = (error: TextError) => void;

/** Far more than a display or a log line can use. */
const MAX_TITLE_LENGTH = 1000;

export function entryTitle(text: string | undefined): string | undefined {
  return text?.slice(0, MAX_TITLE_LENGTH).trim() || undefined;
}

const VLC_HEADERS: ReadonlyMap<string, string> = new Map([
  ["user-agent", "User-Agent"],
  ["referrer", "Referer"],
  ["referer", "Referer"],
  ["origin", "Origin"],
  ["cookie", "Cookie"],
]);

/** The header that one of VLC's options, such as `http-referrer=URL`, stands for. Most stand for none. */
export function headersOfVlcOption(option: string): ListedHeader[] {
  const [, key = "", written = ""] = /^[\s:-]*http-([\w-]+)\s*=(.*)$/is.exec(option) ?? [];
  // A user agent may have " ; " between its brackets, and a cookie between its parts.
  const cut = spacedCuts(written).find(({ comment }) => !/^;(?:[^(]*\)|\s*[\w-]+=)/.test(comment));
  const value = unquoted((cut?.value ?? written).trim());
  const [, ownName, ownValue = ""] = (key.toLowerCase() === "header" && /^([^:]+):(.*)$/s.exec(value)) || [];
  const name = ownName ?? VLC_HEADERS.get(key.toLowerCase());
  return name === undefined || value === "" ? [] : [[name.trim(), ownName ? ownValue.trim() : value]];
}
