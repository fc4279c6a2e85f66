import { latin1 } from "./bytes.ts";

/** Names what we cannot play, by how it starts. */

type Kinds = readonly (readonly [RegExp, string])[];

/** Too long to turn up by chance where a stream is joined. Several can hold audio or its headers, which must stay in. */
const CERTAIN: Kinds = [
  [/^\s*<(!doctype h|html)/i, "a web page"],
  [/^\x89PNG|^GIF8[79]a|^RIFF.{4}WEBP|^\xff\xd8\xff.{3}(JFIF|Exif)/s, "an image"],
  [/^%PDF-/, "a PDF document"],
  [/^PK\cC\cD/, "a zip archive"],
  [/^Rar!|^7z\xbc\xaf/, "an archive"],
  [/^MThd\0/, "MIDI"],
  [/^\0\cE\cV\cG/, "a macOS resource file"],
  [/^OFR[ X]/, "OptimFROG"],
  [/^.{4}\x57\x90\x75\x36/s, "an Audible book protected by DRM"],
];

const LIKELY: Kinds = [
  [/^MZ|^\x7fELF/, "a program"],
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
