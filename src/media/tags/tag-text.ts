import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";

/** More than any display shows. Longer fields are cut, and never read whole. */
export const MAX_FIELD_BYTES = 2048;

/** What we read from a tag: the two fields that make a title, and the loudness. */
export interface Names {
  artist?: string | undefined;
  title?: string | undefined;
  lufs?: number | undefined;
}

/** By its field: the level to which a gain brings a track, and its steps to a decibel (RFC 7845, 5.2.1, for R128). */
const GAIN_FIELDS = new Map([
  ["replaygain_track_gain", { referenceLufs: -18, stepsPerDb: 1 }],
  ["r128_track_gain", { referenceLufs: -23, stepsPerDb: 256 }],
]);
const MAX_GAIN_DB = 50;

/** The loudness that this field of a tag states, if it is a gain that makes sense. */
export function lufsOf(key: string, value: string): number | undefined {
  const field = GAIN_FIELDS.get(key.toLowerCase());
  const number = /^\s*([-+]?\d+(?:[.,]\d+)?)\s*(?:dB|LU)?\s*$/i.exec(value)?.[1];
  if (!field || !number) return undefined;
  const gainDb = Number(number.replace(",", ".")) / field.stepsPerDb;
  return Math.abs(gainDb) <= MAX_GAIN_DB ? field.referenceLufs - gainDb : undefined;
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
