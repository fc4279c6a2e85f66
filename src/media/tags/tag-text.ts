import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";

/** More than any display shows. Longer fields are cut, and never read whole. */
export const MAX_FIELD_BYTES = 2048;

/** The two fields of a tag that make a title. */
export interface Names {
  artist?: string | undefined;
  title?: string | undefined;
}

/** Text up to its terminator, in UTF-8 or, as old taggers wrote it, Windows-1252. */
export function fieldText(bytes: Uint8Array): string {
  const field = bytes.subarray(0, MAX_FIELD_BYTES);
  const end = field.indexOf(0);
  return decodeLoose(end < 0 ? field : field.subarray(0, end));
}

export function utf16Text(bytes: Uint8Array, bigEndian: boolean): string {
  const field = bytes.subarray(0, Math.min(MAX_FIELD_BYTES, bytes.length & ~1));
  const charset: string = bigEndian ? "utf-16be" : "utf-16le";
  return new TextDecoder(charset as "utf-16").decode(field);
}

/** "Artist - Title", or whichever of the two is there, or "". */
export function titleOf({ artist = "", title = "" }: Names): string {
  return [artist, title]
    .map((part) => printable(part).trim())
    .filter((part) => part !== "")
    .join(" - ");
}
