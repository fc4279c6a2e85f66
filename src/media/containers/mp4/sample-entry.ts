import { bigEndian, u8 } from "../../bytes.ts";
import { box, boxes, NO_BOX, parseBoxHeader } from "./box.ts";

export type Mp4Codec =
  | { readonly kind: "aac" | "mpeg" | "opus" | "flac"; readonly config: Uint8Array }
  | { readonly kind: "foreign"; readonly name: string }
  | { readonly kind: "protected" };

const PROTECTED_TYPES = ["enca", "drms", "aavd"];
const FOREIGN_NAMES: Readonly<Record<string, string>> = {
  alac: "Apple Lossless (ALAC)",
  "ac-3": "AC-3 audio",
  "ec-3": "E-AC-3 audio",
  samr: "AMR speech",
};
/** The length of a sound description's fixed part, by its QuickTime version. */
const DESCRIPTION_BYTES = [28, 44, 64];
const AAC_OBJECT_TYPES = [0x40, 0x66, 0x67, 0x68];
const MPEG_OBJECT_TYPES = [0x69, 0x6b];
const Descriptor = { stream: 3, decoderConfig: 4, decoderSpecific: 5 } as const;

/** The body of the descriptor at `at` (ISO 14496-1, 8.3.3), or nothing if it has another tag. */
function descriptor(bytes: Uint8Array, at: number, tag: number): Uint8Array {
  if (bytes[at] !== tag) return NO_BOX;
  let length = 0;
  let next = at + 1;
  do length = length * 128 + (u8(bytes, next) & 0x7f);
  while (u8(bytes, next++) & 0x80 && next <= at + 4);
  return bytes.subarray(next, next + length);
}

function parseEsds(esds: Uint8Array): Mp4Codec {
  const stream = descriptor(esds, 4, Descriptor.stream);
  const flags = u8(stream, 2);
  let at = flags & 0x80 ? 5 : 3;
  if (flags & 0x40) at += 1 + u8(stream, at);
  if (flags & 0x20) at += 2;
  const decoder = descriptor(stream, at, Descriptor.decoderConfig);
  const objectType = u8(decoder, 0);
  if (AAC_OBJECT_TYPES.includes(objectType))
    return { kind: "aac", config: descriptor(decoder, 13, Descriptor.decoderSpecific) };
  if (MPEG_OBJECT_TYPES.includes(objectType)) return { kind: "mpeg", config: NO_BOX };
  return { kind: "foreign", name: `MP4 with audio of type 0x${objectType.toString(16)}` };
}

/** The codec of a sound track, from its stsd box. */
export function parseMp4Codec(stsd: Uint8Array): Mp4Codec {
  const type = parseBoxHeader(stsd, 8)?.type ?? "";
  if (PROTECTED_TYPES.includes(type)) return { kind: "protected" };
  const entries = [...boxes(stsd.subarray(8), type)];
  if (entries.some((other) => !Bun.deepEquals(other, entries[0])))
    return { kind: "foreign", name: "MP4 whose sound track changes its format" };
  const entry = box(stsd.subarray(8), type);
  const extras = entry.subarray(DESCRIPTION_BYTES[bigEndian(entry, 8, 2)] ?? entry.length);
  if (type === "mp4a")
    return parseEsds(box(extras, "esds").length > 0 ? box(extras, "esds") : box(extras, "wave", "esds"));
  if (type === ".mp3") return { kind: "mpeg", config: NO_BOX };
  if (type === "Opus") return { kind: "opus", config: box(extras, "dOps") };
  if (type === "fLaC") return { kind: "flac", config: box(extras, "dfLa").subarray(8) };
  return { kind: "foreign", name: FOREIGN_NAMES[type] ?? `MP4 with "${type}" audio` };
}
