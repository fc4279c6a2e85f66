import { bigEndian, latin1, littleEndian } from "../../bytes.ts";
import type { PcmLayout } from "../../codecs/pcm.ts";
import { fieldText, type Names } from "../../tags/tag-text.ts";

const EXTENSIBLE = 0xfffe;
const ENCODINGS: Readonly<Record<number, PcmLayout["encoding"]>> = { 1: "signed", 3: "float", 6: "alaw", 7: "ulaw" };
/** MPEG layers 1 and 2, layer 3, and AAC in ADTS: broadcast systems wrap them in WAV. */
const FRAMED_TAGS = [0x50, 0x55, 0xff, 0x1600];
const FOREIGN_NAMES: Readonly<Record<number, string>> = { 2: "ADPCM", 17: "ADPCM", 49: "GSM", 8192: "AC-3" };

/** What a file's samples are: PCM, frames that describe themselves, or something that we can only name. */
export type SampleFormat = PcmLayout | "frames" | { readonly foreign: string };

/** The body of a `fmt ` chunk. Only RIFX is big-endian. */
export function parseWavFormat(chunk: Uint8Array, isBigEndian: boolean): SampleFormat {
  const field = (at: number, length: number): number => (isBigEndian ? bigEndian : littleEndian)(chunk, at, length);
  const isExtensible = field(0, 2) === EXTENSIBLE;
  const tag = field(isExtensible ? 24 : 0, 2);
  const encoding = ENCODINGS[tag];
  if (FRAMED_TAGS.includes(tag)) return "frames";
  if (!encoding) return { foreign: `WAV that holds ${FOREIGN_NAMES[tag] ?? `format 0x${tag.toString(16)}`}` };
  const channels = field(2, 2);
  const leastBytes = Math.ceil(field(14, 2) / 8);
  // The block size shows 24 bits padded to four bytes. Some writers get it wrong, though.
  const sampleBytes = leastBytes === 3 && field(12, 2) === 4 * channels ? 4 : leastBytes;
  return {
    encoding: encoding === "signed" && sampleBytes === 1 ? "unsigned" : encoding,
    sampleBytes,
    bigEndian: isBigEndian,
    rateHz: field(4, 4),
    channels,
    channelMask: isExtensible ? field(20, 4) : 0,
  };
}

/** The body of a LIST chunk, which names a track if it is of the INFO kind. */
export function parseRiffInfo(chunk: Uint8Array): Names {
  const names: Names = {};
  for (let at = 4; latin1(chunk, 0, 4) === "INFO" && at + 8 <= chunk.length; ) {
    const id = latin1(chunk, at, 4);
    const end = at + 8 + littleEndian(chunk, at + 4, 4);
    if (id === "INAM") names.title = fieldText(chunk.subarray(at + 8, end));
    if (id === "IART") names.artist = fieldText(chunk.subarray(at + 8, end));
    at = chunk[end] === 0 ? end + 1 : end;
  }
  return names;
}

export const WAV_HEADER_BYTES = 44;
const FRAME_BYTES = 4;
/** What the 32-bit lengths can say. Readers take this value to mean "to the end of the file". */
const LONGEST_BYTES = 0xffff_ffff;

/** For 16-bit stereo. Without a length it is that of a live stream. */
export function wavHeader(rateHz: number, dataBytes: number = LONGEST_BYTES): Uint8Array {
  const header = Buffer.from("RIFF----WAVEfmt \x10\0\0\0\x01\0\x02\0--------\x04\0\x10\0data----", "latin1");
  header.writeUInt32LE(Math.min(dataBytes + WAV_HEADER_BYTES - 8, LONGEST_BYTES), 4);
  header.writeUInt32LE(rateHz, 24);
  header.writeUInt32LE(rateHz * FRAME_BYTES, 28);
  header.writeUInt32LE(Math.min(dataBytes, LONGEST_BYTES), 40);
  return header;
}
