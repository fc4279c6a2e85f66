import type { ByteWindow, Steps } from "../byte-window.ts";
import { hasMagic, latin1, u8 } from "../bytes.ts";
import { ForFfmpeg } from "../decoded.ts";

/**
 * How the formats start that are left to FFmpeg. It also gets what nothing here matches, but only after our demuxers
 * have searched that. So a container belongs here if it can hold frames or a header that they would pick out.
 */
const OPENINGS: readonly (readonly [RegExp, string])[] = [
  [/^\x30\x26\xb2\x75\x8e\x66\xcf\cQ/, "WMA"],
  [/^\cZE\xdf\xa3/, "Matroska or WebM"],
  [/^RIFF.{4}AVI /s, "AVI"],
  [/^RIFF.{4}(XWMA|QLCM|CDXA)|^riff\x2e\x91/s, "Wave64 or a relative of WAV"],
  [/^FLV\cA|^[FC]WS[\cA-\x32]/, "Flash"],
  [/^MAC /, "Monkey's Audio"],
  [/^wvpk/, "WavPack"],
  [/^MPCK|^MP\+[\cG\cW]/, "Musepack"],
  [/^tBaK/, "TAK"],
  [/^TTA1/, "TTA"],
  [/^ajkg/, "Shorten"],
  [/^DSD |^FRM8/, "DSD audio"],
  [/^caff/, "a Core Audio file"],
  [/^\.snd/, "a Sun audio file"],
  [/^#!(AMR|iLBC)/, "AMR or iLBC speech"],
  [/^\.RMF|^\.ra\xfd/, "RealAudio"],
  [/^DTSHDHDR/, "DTS audio"],
  [/^.{4}\xf8\x72\x6f[\xba\xbb]/s, "TrueHD"],
  [/^(ea|EA)3[\cA\cC]/, "OpenMG audio"],
  [/^NSV[fs]/, "Nullsoft video"],
  [/^nut\/multimedia/, "NUT"],
  [/^\cF\cN\x2b\x34\cB\cE/, "MXF"],
  [/^\xb7\xd8\0\x20\x37\x49/, "a Windows TV recording"],
  [/^\0{4}\cA\xbc/, "GXF"],
  [/^[^\0-\cZ -\xff]\cG\0[\x3f\xbf]/, "DV"],
  [
    /^Creative Voice|^\.SoX|^NIST_1A|^FORM.{4}(8SVX|16SV|MAUD)|^\x64\xa3[\cA-\cD]\0|^2BIT/s,
    "an old kind of sound file",
  ],
  [/^Extended Module:|^IMPM/, "a tracker module"],
];

/** Sync words of streams that can be joined anywhere, and the bytes that are the same in each header. */
const SYNCS = [
  { sync: "\x0b\x77", sameAt: [0, 1, 5], maxFrameBytes: 4096, what: "AC-3 audio" },
  { sync: "\x7f\xfe\x80\x01", sameAt: [0, 1, 2, 3], maxFrameBytes: 16_384, what: "DTS audio" },
  { sync: "\x72\xf8\x1f\x4e", sameAt: [0, 1, 2, 3], maxFrameBytes: 24_576, what: "S/PDIF data" },
  { sync: "\0\0\x01\xba", sameAt: [0, 1, 2, 3], maxFrameBytes: 65_536, what: "an MPEG programme stream" },
] as const;
/** Each byte of junk is looked up here. */
const SYNCS_BY_FIRST_BYTE = Array.from({ length: 256 }, (_, byte) =>
  SYNCS.find(({ sync }) => sync.charCodeAt(0) === byte),
);
/** AC-3's sync word is short, so it takes this many repeats to rule out chance. */
const REPEATS = 3;
const OPENING_BYTES = 16;

function openingKind(bytes: Uint8Array, at: number): string | undefined {
  const start = latin1(bytes, at, OPENING_BYTES);
  return OPENINGS.find(([pattern]) => pattern.test(start))?.[1];
}

function syncAt(bytes: Uint8Array, at: number): (typeof SYNCS)[number] | undefined {
  const entry = SYNCS_BY_FIRST_BYTE[u8(bytes, at)];
  return entry && hasMagic(bytes, at, entry.sync) ? entry : undefined;
}

export function mayBeForFfmpeg(bytes: Uint8Array, at: number, isStart: boolean): boolean {
  return syncAt(bytes, at) !== undefined || (isStart && openingKind(bytes, at) !== undefined);
}

/** Hands the input to FFmpeg if it is one of these. */
export class FfmpegFormats {
  constructor(private readonly input: ByteWindow) {}

  *play(followsJunk: boolean): Steps {
    const { input } = this;
    const entry = syncAt(input.bytes, input.at);
    const what =
      (!followsJunk && openingKind(input.bytes, input.at)) || (entry && (yield* this.#repeats(entry)) && entry.what);
    if (what) throw new ForFfmpeg(what, { isAudio: true, start: input.position });
  }

  *#repeats({ sameAt, maxFrameBytes }: (typeof SYNCS)[number]): Steps<boolean> {
    const { input } = this;
    const isSame = (offset: number): boolean =>
      sameAt.every((index) => input.bytes[input.at + offset + index] === input.bytes[input.at + index]);
    for (let found = 0, last = 0, offset = OPENING_BYTES; offset - last <= maxFrameBytes; offset++) {
      if (input.available < offset + OPENING_BYTES && !(yield* input.need(offset + OPENING_BYTES))) return found > 0;
      if (!isSame(offset)) continue;
      last = offset;
      if (++found === REPEATS) return true;
    }
    return false;
  }
}
