import { printable } from "../../../common/printable.ts";
import { decodeLoose } from "../../../text/encoding.ts";
import { bigEndian, latin1, u8 } from "../../bytes.ts";
import { CRC_32 } from "../crc.ts";

/** The tables of an MPEG transport stream (ISO 13818-1), and DVB's names for its programmes (EN 300 468). */

export const TableId = { pat: 0, pmt: 2, sdt: 0x42 } as const;
const Descriptor = { registration: 5, conditionalAccess: 9, language: 10, service: 0x48, extension: 0x7f } as const;
const CRC_BYTES = 4;
const STUFFING = 0xff;

/** How a stream is read. `frames` is MPEG audio, ADTS or LOAS, whichever its bytes turn out to be. */
export type TsKind = "frames" | "opus" | "s302m" | "other" | "encrypted" | "id3";

export interface TsStream {
  readonly pid: number;
  readonly kind: TsKind;
  /** What the table calls it, such as "AAC in LATM". */
  readonly label: string;
  /** ISO 639, or "". */
  readonly language: string;
  /** Opus's channel_config_code. */
  readonly channelCode: number;
}

export interface ProgramMap {
  readonly audio: readonly TsStream[];
  readonly id3: TsStream | undefined;
  /** The table names a conditional access system. A descrambler may have left that in. */
  readonly hasConditionalAccess: boolean;
}

type Kinds = Readonly<Record<string | number, readonly [TsKind, string]>>;

const SAMPLE_AES = ["encrypted", "audio encrypted with SAMPLE-AES"] as const;
const BY_STREAM_TYPE: Kinds = {
  3: ["frames", "MPEG audio"],
  4: ["frames", "MPEG audio"],
  15: ["frames", "AAC in ADTS"],
  17: ["frames", "AAC in LATM"],
  21: ["id3", "timed ID3"],
  129: ["other", "AC-3"],
  130: ["other", "DTS"],
  135: ["other", "E-AC-3"],
  193: SAMPLE_AES,
  194: SAMPLE_AES,
  207: SAMPLE_AES,
};
/** In a programme that is registered as HDMV. */
const BY_BLU_RAY_TYPE: Kinds = {
  128: ["other", "Blu-ray PCM"],
  131: ["other", "TrueHD"],
  132: ["other", "E-AC-3"],
  133: ["other", "DTS"],
  134: ["other", "DTS"],
};
const BY_REGISTRATION: Kinds = {
  Opus: ["opus", "Opus"],
  BSSD: ["s302m", "SMPTE 302M"],
  "AC-3": ["other", "AC-3"],
  EAC3: ["other", "E-AC-3"],
  DTS1: ["other", "DTS"],
  DTS2: ["other", "DTS"],
  DTS3: ["other", "DTS"],
};
const BY_DVB_DESCRIPTOR: Kinds = { 106: ["other", "AC-3"], 122: ["other", "E-AC-3"], 123: ["other", "DTS"] };

export function pidAt(bytes: Uint8Array, at: number): number {
  return bigEndian(bytes, at, 2) & 0x1fff;
}

function lengthAt(bytes: Uint8Array, at: number): number {
  return bigEndian(bytes, at, 2) & 0xfff;
}

/** By their tags, those that follow the length at `at`. */
function descriptorsAt(section: Uint8Array, at: number): Map<number, Uint8Array> {
  const loop = section.subarray(at + 2, at + 2 + lengthAt(section, at));
  const found = new Map<number, Uint8Array>();
  for (let next = 0; next + 2 <= loop.length; next += 2 + u8(loop, next + 1))
    found.set(u8(loop, next), loop.subarray(next + 2, next + 2 + u8(loop, next + 1)));
  return found;
}

function textOf(descriptor: Uint8Array | undefined, length: number): string {
  return descriptor ? printable(latin1(descriptor, 0, length)).trim() : "";
}

/** The PID of each programme's map, by its number. Programme 0 is the network's own information. */
export function parsePat(section: Uint8Array): [number: number, mapPid: number][] {
  const entries: [number, number][] = [];
  for (let at = 8; at + 4 <= section.length; at += 4) entries.push([bigEndian(section, at, 2), pidAt(section, at + 2)]);
  return entries.filter(([number]) => number !== 0);
}

export function parsePmt(section: Uint8Array): ProgramMap {
  const shared = descriptorsAt(section, 10);
  const isBluRay = textOf(shared.get(Descriptor.registration), 4) === "HDMV";
  const streams: TsStream[] = [];
  let hasConditionalAccess = shared.has(Descriptor.conditionalAccess);
  for (let at = 12 + lengthAt(section, 10); at + 5 <= section.length; at += 5 + lengthAt(section, at + 3)) {
    const own = descriptorsAt(section, at + 3);
    const [kind, label] =
      BY_STREAM_TYPE[u8(section, at)] ??
      (isBluRay ? BY_BLU_RAY_TYPE[u8(section, at)] : undefined) ??
      BY_REGISTRATION[textOf(own.get(Descriptor.registration), 4)] ??
      [...own.keys()].map((tag) => BY_DVB_DESCRIPTOR[tag]).find(Boolean) ??
      [];
    if (!kind || !label) continue;
    hasConditionalAccess ||= own.has(Descriptor.conditionalAccess);
    const language = textOf(own.get(Descriptor.language), 3);
    const channelCode = own.get(Descriptor.extension)?.[1] ?? 2;
    streams.push({ pid: pidAt(section, at + 1), kind, label, language, channelCode });
  }
  return {
    audio: streams.filter(({ kind }) => kind !== "id3"),
    id3: streams.find(({ kind }) => kind === "id3"),
    hasConditionalAccess,
  };
}

/** Each programme's name, by its number. */
export function parseSdt(section: Uint8Array): [number: number, name: string][] {
  const names: [number, string][] = [];
  for (let at = 11; at + 5 <= section.length; at += 5 + lengthAt(section, at + 3)) {
    const service = descriptorsAt(section, at + 3).get(Descriptor.service);
    if (!service) continue;
    const nameAt = 3 + u8(service, 1);
    const name = service.subarray(nameAt, nameAt + u8(service, nameAt - 1));
    // A name may open with the number of its character set.
    const text = decodeLoose(name.subarray(name[0] === 0x10 ? 3 : u8(name, 0) < 0x20 ? 1 : 0));
    names.push([bigEndian(section, at, 2), printable(text).trim()]);
  }
  return names;
}

/** Gathers the table sections of one PID. A section may span packets, and a packet may hold several. */
export class SectionReader {
  /** Null until a section starts. Its twelve-bit length bounds this. */
  #held: Uint8Array | null = null;
  /** The last payload, if it held whole sections and nothing else. */
  #whole: Uint8Array | null = null;

  isRepeat(payload: Uint8Array, isStart: boolean): boolean {
    return isStart && this.#whole !== null && Buffer.compare(payload, this.#whole) === 0;
  }

  /** The undamaged sections that end in this payload, without their checksums. */
  add(payload: Uint8Array, isStart: boolean): Uint8Array[] {
    this.#whole = null;
    if (!isStart) return this.#append(payload);
    const start = 1 + u8(payload, 0);
    const ended = this.#append(payload.subarray(1, start));
    this.#held = new Uint8Array(0);
    const sections = [...ended, ...this.#append(payload.subarray(start))];
    if (!this.#held) this.#whole = payload.slice();
    return sections;
  }

  #append(bytes: Uint8Array): Uint8Array[] {
    if (!this.#held) return [];
    const sections: Uint8Array[] = [];
    let rest: Uint8Array = Bun.concatArrayBuffers([this.#held, bytes], Infinity, true);
    for (let end = 3 + lengthAt(rest, 1); end <= rest.length; end = 3 + lengthAt(rest, 1)) {
      if (CRC_32.update(-1, rest, 0, end) === 0) sections.push(rest.subarray(0, end - CRC_BYTES));
      rest = rest.subarray(end);
    }
    this.#held = (rest[0] ?? STUFFING) === STUFFING ? null : rest;
    return sections;
  }
}
