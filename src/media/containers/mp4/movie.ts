import { bigEndian, hasMagic, latin1, u8 } from "../../bytes.ts";
import { fieldText, lufsOf, titleOf } from "../../tags/tag-text.ts";
import { box, boxes, entryCount, fieldAfterTimes } from "./box.ts";
import { type Mp4Codec, parseMp4Codec } from "./sample-entry.ts";

/** The part of a track that is meant to be heard, in units of its timescale. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** What a moov box says of its first playable sound track or, failing that, of its first. */
export interface Movie {
  readonly codec: Mp4Codec;
  readonly trackId: number;
  readonly timescaleHz: number;
  readonly span: Span;
  readonly title: string;
  readonly lufs: number | undefined;
  /** The stbl box. */
  readonly sampleTable: Uint8Array;
  /** The mvex box, which is empty unless fragments follow. */
  readonly fragmentDefaults: Uint8Array;
}

/** A data box opens with a type and a locale. */
function itemText(item: Uint8Array): string {
  return fieldText(box(item, "data").subarray(8));
}

function itemList(moov: Uint8Array): Uint8Array {
  const meta = box(moov, "udta", "meta");
  // QuickTime's meta box lacks the version and flags that MP4's has.
  return box(hasMagic(meta, 4, "hdlr") ? meta : meta.subarray(4), "ilst");
}

/** iTunSMPB holds hexadecimal words: a spare, the encoder's delay, its padding, and the true length. */
function iTunesSpan(items: Uint8Array): Span | null {
  for (const item of boxes(items, "----")) {
    if (latin1(box(item, "name"), 4, 9) !== "iTunSMPB") continue;
    const [, start = 0, , length = 0] = itemText(item)
      .trim()
      .split(/ +/)
      .map((word) => Number.parseInt(word, 16));
    if (start >= 0 && length > 0) return { start, end: start + length };
  }
  return null;
}

function mediaDuration(stts: Uint8Array): number {
  let duration = 0;
  for (let entry = 0; entry < entryCount(stts, 8); entry++) {
    duration += bigEndian(stts, 8 + entry * 8, 4) * bigEndian(stts, 12 + entry * 8, 4);
  }
  return duration;
}

/** Only the first edit that shows media counts, and its end only if it is also the last. */
function editSpan(trak: Uint8Array, unitsPerTick: number): Span {
  const edits = box(trak, "edts", "elst");
  const width = u8(edits, 0) === 1 ? 8 : 4;
  const count = entryCount(edits, 2 * width + 4);
  for (let edit = 0, at = 8; edit < count; edit++, at += 2 * width + 4) {
    if (u8(edits, at + width) & 0x80) continue;
    const start = bigEndian(edits, at + width, width);
    const length = bigEndian(edits, at, width) * unitsPerTick;
    const end = edit === count - 1 && length >= 1 ? start + length : Infinity;
    // An edit's length is rounded to the movie's ticks, often milliseconds. The media's own length is exact.
    const exactEnd = mediaDuration(box(trak, "mdia", "minf", "stbl", "stts"));
    return { start, end: Math.abs(exactEnd - end) <= unitsPerTick ? exactEnd : end };
  }
  return { start: 0, end: Infinity };
}

/** Null if there is no sound track. */
export function parseMovie(moov: Uint8Array): Movie | null {
  const tracks = [...boxes(moov, "trak")]
    .filter((trak) => hasMagic(box(trak, "mdia", "hdlr"), 8, "soun"))
    .map((trak) => ({ trak, codec: parseMp4Codec(box(trak, "mdia", "minf", "stbl", "stsd")) }));
  const track = tracks.find(({ codec }) => "config" in codec) ?? tracks[0];
  if (!track) return null;
  const { trak, codec } = track;
  const items = itemList(moov);
  const timescaleHz = fieldAfterTimes(box(trak, "mdia", "mdhd"));
  return {
    codec,
    trackId: fieldAfterTimes(box(trak, "tkhd")),
    timescaleHz,
    span: iTunesSpan(items) ?? editSpan(trak, timescaleHz / fieldAfterTimes(box(moov, "mvhd"))),
    title: titleOf({ artist: itemText(box(items, "©ART")), title: itemText(box(items, "©nam")) }),
    lufs: [...boxes(items, "----")]
      .map((item) => lufsOf(fieldText(box(item, "name").subarray(4)), itemText(item)))
      .find((lufs) => lufs !== undefined),
    sampleTable: box(trak, "mdia", "minf", "stbl"),
    fragmentDefaults: box(moov, "mvex"),
  };
}

/** The payload of an emsg box, which for timed metadata is an ID3 tag. */
export function eventPayload(emsg: Uint8Array): Uint8Array {
  const timesFirst = u8(emsg, 0) === 1;
  const schemeEnd = emsg.indexOf(0, timesFirst ? 24 : 4);
  return emsg.subarray(emsg.indexOf(0, schemeEnd + 1) + (timesFirst ? 1 : 17));
}
