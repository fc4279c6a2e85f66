import { decodeLoose } from "../../text/encoding.ts";
import { hasMagic, latin1, u8 } from "../bytes.ts";
import { fieldText, type Names, utf16Text } from "./tag-text.ts";

export const ID3V1_BYTES = 128;
/** Lyrics3 v2 ends with its size in six digits, and "LYRICS200". */
export const LYRICS3_FOOTER_BYTES = 15;

/** The frames that we read, as ID3v2.2 and as later versions name them. */
export const ID3_FIELDS: Readonly<Record<string, "title" | "artist">> = {
  TT2: "title",
  TIT2: "title",
  TP1: "artist",
  TPE1: "artist",
};

const UTF_16 = 1;
const UTF_16_BE = 2;

export function parseId3v1(tag: Uint8Array): Names | null {
  if (tag.length !== ID3V1_BYTES || !hasMagic(tag, 0, "TAG")) return null;
  return { title: fieldText(tag.subarray(3, 33)), artist: fieldText(tag.subarray(33, 63)) };
}

/** The bytes before this Lyrics3 footer that belong to its tag, or 0 if it is none. */
export function lyrics3Bytes(footer: Uint8Array): number {
  return Number(/^(\d{6})LYRICS200$/.exec(latin1(footer, 0, LYRICS3_FOOTER_BYTES))?.[1] ?? 0);
}

/** Lyrics3 holds in full the names that ID3v1 cuts at 30 characters. */
export function parseLyrics3(tag: Uint8Array): Names {
  const names: Names = {};
  for (let at = "LYRICSBEGIN".length; /^[A-Z]{3}\d{5}$/.test(latin1(tag, at, 8)); ) {
    const end = at + 8 + Number(latin1(tag, at + 3, 5));
    if (hasMagic(tag, at, "ETT")) names.title = fieldText(tag.subarray(at + 8, end));
    if (hasMagic(tag, at, "EAR")) names.artist = fieldText(tag.subarray(at + 8, end));
    at = end;
  }
  return names;
}

/** The strings in an ID3v2 text frame, or none if it is compressed or encrypted. */
export function id3FrameValues(frame: Uint8Array, version: number, flags: number): string[] {
  if (flags & (version === 4 ? 0x0c : 0xc0)) return [];
  const isUnsynchronised = version === 4 && flags & 0x02;
  const plain = isUnsynchronised ? frame.filter((byte, at) => byte !== 0 || frame[at - 1] !== 0xff) : frame;
  const groupBytes = flags & (version === 4 ? 0x40 : 0x20) ? 1 : 0;
  const lengthBytes = version === 4 && flags & 0x01 ? 4 : 0;
  const encoding = u8(plain, groupBytes + lengthBytes);
  const body = plain.subarray(groupBytes + lengthBytes + 1);
  const isWide = encoding === UTF_16 || encoding === UTF_16_BE;
  const isBigEndian = hasMagic(body, 0, "\xfe\xff") || (encoding === UTF_16_BE && !hasMagic(body, 0, "\xff\xfe"));
  return (isWide ? utf16Text(body, isBigEndian) : decodeLoose(body)).replaceAll("\ufeff", "").split("\0");
}

export function joinId3Values(values: readonly string[], version: number): string {
  // Before version 4, whatever follows the terminator is to be ignored.
  return values
    .slice(0, version === 4 ? undefined : 1)
    .filter((value) => value !== "")
    .join(", ");
}
