import { latin1 } from "./bytes.ts";

/** Names what we cannot play, by how it starts. */

type Kinds = readonly (readonly [RegExp, string])[];

/** Too long to turn up by chance where a stream is joined. Several can hold MP3 frames, which must not be picked out. */
const CERTAIN: Kinds = [
  [/^\s*<(!doctype h|html)/i, "a web page"],
  [/^\x89PNG|^GIF8[79]a|^RIFF.{4}WEBP|^\xff\xd8\xff.{3}(JFIF|Exif)/s, "an image"],
  [/^%PDF-/, "a PDF document"],
  [/^PK\cC\cD/, "a zip archive"],
  [/^Rar!|^7z\xbc\xaf/, "an archive"],
  [/^\cZE\xdf\xa3/, "Matroska or WebM"],
  [/^RIFF.{4}AVI /s, "an AVI video"],
  [/^FLV\cA/, "Flash video"],
  [/^\0\0\cA\xba/, "an MPEG video"],
  [/^MThd\0/, "MIDI"],
  [/^MAC /, "Monkey's Audio"],
  [/^wvpk/, "WavPack"],
  [/^MPCK/, "Musepack"],
  [/^DSD |^FRM8/, "DSD audio"],
  [/^caff/, "a Core Audio file"],
  [/^\.snd/, "a Sun audio file"],
  [/^#!AMR/, "AMR speech"],
  [/^\.RMF|^\.ra\xfd/, "RealAudio"],
  [/^\x7f\xfe\x80\cA/, "DTS audio"],
  [/^\0\cE\cV\cG/, "a macOS resource file"],
];

const LIKELY: Kinds = [
  [/^\cKw/, "AC-3 audio"],
  [/^\xff\xd8\xff/, "an image"],
  [/^OggS/, "damaged Ogg"],
  [/^\0{16}/, "nothing but zeros"],
  [/^(\xef\xbb\xbf)?\s*(#EXTM3U|\[playlist\]|<asx|https?:\/\/)/i, "a playlist"],
  [/^(\xef\xbb\xbf)?\s*<\?xml/, "an XML document"],
  [/^(\xef\xbb\xbf)?\s*<[!?a-z]/i, "a web page"],
  [/^\s*\[?\s*\{\s*"/, "JSON"],
  [/^[\s -~\x80-\xff]+$/, "text"],
];

function nameOf(kinds: Kinds, head: Uint8Array): string | undefined {
  const start = latin1(head, 0, head.length);
  return kinds.find(([pattern]) => pattern.test(start))?.[1];
}

/** What a stream with these first bytes is, if that rules out audio of ours further on. */
export function certainForeignKind(head: Uint8Array): string | undefined {
  return nameOf(CERTAIN, head);
}

/** The best guess at a stream in which no audio was found, from the first bytes that were passed over. */
export function likelyForeignKind(head: Uint8Array): string {
  return nameOf(CERTAIN, head) ?? nameOf(LIKELY, head) ?? "data in no known audio format";
}
