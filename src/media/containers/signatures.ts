import { hasMagic, u8 } from "../bytes.ts";
import type { ContainerClass } from "./container.ts";
import { isFreeFormat } from "./mpeg-header.ts";

export interface Signature {
  /** The cheap test, on the first `SIGNATURE_BYTES`. */
  matches(bytes: Uint8Array, at: number): boolean;
  /** Where one byte is too weak a sign: the distance at which it has to come twice more. */
  readonly repeatsAfterBytes?: number;
  load(): Promise<ContainerClass>;
}

/** Enough to tell every format, playable or not. */
export const SIGNATURE_BYTES = 16;

const MP4_OPENERS = ["ftyp", "styp", "moov", "moof", "sidx", "emsg"];
const RIFF_OPENERS = ["RIFF", "RIFX", "RF64", "BW64"];

function hasAnyMagic(bytes: Uint8Array, at: number, magics: readonly string[]): boolean {
  for (const magic of magics) if (hasMagic(bytes, at, magic)) return true;
  return false;
}

/** Everything but bare frames that state their length. Each loads on first use, so that a format not in use costs nothing. */
export const SIGNATURES: readonly Signature[] = [
  {
    matches: (bytes, at) => hasMagic(bytes, at, "ID3") || hasMagic(bytes, at, "TAG") || hasMagic(bytes, at, "APETAGEX"),
    load: async () => (await import("../tags/stream-tags.ts")).StreamTags,
  },
  {
    matches: (bytes, at) => hasMagic(bytes, at, "OggS\0"),
    load: async () => (await import("./ogg/ogg.ts")).Ogg,
  },
  {
    matches: (bytes, at) => hasMagic(bytes, at, "fLaC") || (bytes[at] === 0xff && (u8(bytes, at + 1) & 0xfe) === 0xf8),
    load: async () => (await import("./native-flac.ts")).NativeFlac,
  },
  {
    matches: isFreeFormat,
    load: async () => (await import("./free-format.ts")).FreeFormat,
  },
  {
    matches: (bytes, at) =>
      (hasAnyMagic(bytes, at, RIFF_OPENERS) && hasMagic(bytes, at + 8, "WAVE")) ||
      (hasMagic(bytes, at, "FORM") && hasMagic(bytes, at + 8, "AIF")),
    load: async () => (await import("./pcm/pcm-file.ts")).PcmFile,
  },
  {
    // The zero is the top byte of the box's size, which only the index of a very long file fills.
    matches: (bytes, at) => bytes[at] === 0 && hasAnyMagic(bytes, at + 4, MP4_OPENERS),
    load: async () => (await import("./mp4/mp4.ts")).Mp4,
  },
  {
    matches: (bytes, at) => hasMagic(bytes, at, "\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
    load: async () => (await import("./asf.ts")).Asf,
  },
  {
    matches: (bytes, at) => bytes[at] === 0x47,
    repeatsAfterBytes: 188,
    load: async () => (await import("./transport-stream.ts")).TransportStream,
  },
];
