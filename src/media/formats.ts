import type { ByteWindow, Steps } from "./byte-window.ts";
import { hasMagic, u8 } from "./bytes.ts";
import { adtsFrameBytes, loasFrameBytes } from "./containers/adts-header.ts";
import { isFreeFormat, mpegFrameBytes } from "./containers/mpeg-header.ts";
import type { TsOptions } from "./containers/ts/transport-stream.ts";
import type { PacketSink } from "./packet-sink.ts";

export type DecodeOptions = TsOptions;

/** One for each format in a stream, so that what it has learnt survives damage and the joins between segments. */
export interface Demuxer {
  /** Plays from its signature until the bytes are no longer its own. Consumes nothing if the signature misled. */
  play(): Steps;
}

export interface Format {
  /** Of the files that a folder plays. What they hold is still decided by their bytes. */
  readonly extensions: readonly string[];
  /** The cheap test, on the first `SIGNATURE_BYTES`. */
  matches(bytes: Uint8Array, at: number): boolean;
  /** How much junk a match that misled counts as, where chance makes many and they are quick to check. */
  readonly falseMatchBytes?: number;
  /** Called on first use, so that a format not in use costs nothing. */
  load(): Promise<new (input: ByteWindow, sink: PacketSink, options: DecodeOptions) => Demuxer>;
}

/** Enough to tell every format, playable or not. */
export const SIGNATURE_BYTES = 16;

const MP4_OPENERS = ["ftyp", "styp", "moov", "moof", "sidx", "emsg"];
const RIFF_OPENERS = ["RIFF", "RIFX", "RF64", "BW64"];
const TAG_OPENERS = ["ID3", "TAG", "APETAGEX"];

function hasAnyMagic(bytes: Uint8Array, at: number, magics: readonly string[]): boolean {
  for (const magic of magics) if (hasMagic(bytes, at, magic)) return true;
  return false;
}

/** The list of formats. Those that match are tried in this order. */
export const FORMATS: readonly Format[] = [
  {
    extensions: ["mp1", "mp2", "mp3", "mpa", "mpga", "aac", "aacp", "adts"],
    matches: (bytes, at) => mpegFrameBytes(bytes, at) + adtsFrameBytes(bytes, at) + loasFrameBytes(bytes, at) > 0,
    falseMatchBytes: 0,
    load: async () => (await import("./containers/frames.ts")).BareFrames,
  },
  {
    extensions: [],
    matches: isFreeFormat,
    load: async () => (await import("./containers/free-format.ts")).FreeFormat,
  },
  {
    extensions: [],
    matches: (bytes, at) => hasAnyMagic(bytes, at, TAG_OPENERS),
    load: async () => (await import("./tags/stream-tags.ts")).StreamTags,
  },
  {
    extensions: ["ogg", "oga", "opus"],
    matches: (bytes, at) => hasMagic(bytes, at, "OggS\0"),
    load: async () => (await import("./containers/ogg/ogg.ts")).Ogg,
  },
  {
    extensions: ["flac"],
    matches: (bytes, at) => hasMagic(bytes, at, "fLaC") || (bytes[at] === 0xff && (u8(bytes, at + 1) & 0xfe) === 0xf8),
    load: async () => (await import("./containers/flac/flac.ts")).NativeFlac,
  },
  {
    extensions: ["wav", "wave", "bwf", "aif", "aiff", "aifc"],
    matches: (bytes, at) =>
      (hasAnyMagic(bytes, at, RIFF_OPENERS) && hasMagic(bytes, at + 8, "WAVE")) ||
      (hasMagic(bytes, at, "FORM") && hasMagic(bytes, at + 8, "AIF")),
    load: async () => (await import("./containers/pcm/pcm-file.ts")).PcmFile,
  },
  {
    // Audio is often saved as MP4. M4P is here so that its DRM is reported, and not passed over.
    extensions: ["m4a", "m4b", "m4p", "mp4"],
    // The zero is the top byte of the box's size, which only the index of a very long file fills.
    matches: (bytes, at) => bytes[at] === 0 && hasAnyMagic(bytes, at + 4, MP4_OPENERS),
    load: async () => (await import("./containers/mp4/mp4.ts")).Mp4,
  },
  {
    extensions: ["wma", "asf"],
    matches: (bytes, at) => hasMagic(bytes, at, "\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
    load: async () => (await import("./containers/asf/asf.ts")).Asf,
  },
  {
    extensions: ["ts", "m2ts", "mts"],
    matches: (bytes, at) => bytes[at] === 0x47,
    falseMatchBytes: 0,
    load: async () => (await import("./containers/ts/transport-stream.ts")).TransportStream,
  },
];

const AUDIO_NAME = new RegExp(`\\.(?:${FORMATS.flatMap(({ extensions }) => extensions).join("|")})\\s*$`, "i");

export function hasAudioName(path: string): boolean {
  return AUDIO_NAME.test(path);
}
