import { bigEndian, hasMagic, u8 } from "../../bytes.ts";
import { CRC_32 } from "../crc.ts";

/** MPEG transport streams (ISO 13818-1). */

export const TS_PACKET_BYTES = 188;
export const TS_SYNC = 0x47;
export const PAT_PID = 0;
export const NO_PID = -1;

/** MPEG-1 and MPEG-2 audio, AAC in ADTS, and AAC in LATM. */
const AUDIO_TYPES = [0x03, 0x04, 0x0f, 0x11];
const METADATA_TYPE = 0x15;
const PROGRAM_MAP_TABLE = 2;
const SAMPLE_AES = "audio encrypted with SAMPLE-AES";
const FOREIGN_TYPES: ReadonlyMap<number, string> = new Map([
  [0x81, "AC-3 audio"],
  [0x87, "E-AC-3 audio"],
  [0xc1, SAMPLE_AES],
  [0xc2, SAMPLE_AES],
  [0xcf, SAMPLE_AES],
]);
const CRC_BYTES = 4;

export interface TsPacket {
  readonly pid: number;
  /** A table section or a PES packet starts in the payload. */
  readonly isStart: boolean;
  readonly isScrambled: boolean;
  /** Empty if there is none, or if the packet is marked as damaged. */
  readonly payload: Uint8Array;
}

function pidAt(bytes: Uint8Array, at: number): number {
  return bigEndian(bytes, at, 2) & 0x1fff;
}

function lengthAt(bytes: Uint8Array, at: number): number {
  return bigEndian(bytes, at, 2) & 0xfff;
}

export function tsPid(bytes: Uint8Array, packetAt: number): number {
  return pidAt(bytes, packetAt + 1);
}

export function parseTsPacket(packet: Uint8Array): TsPacket {
  const control = u8(packet, 3);
  const hasPayload = control & 0x10 && !(u8(packet, 1) & 0x80);
  return {
    pid: tsPid(packet, 0),
    isStart: (u8(packet, 1) & 0x40) !== 0,
    isScrambled: control >= 0x80,
    payload: packet.subarray(hasPayload ? (control & 0x20 ? 5 + u8(packet, 4) : 4) : packet.length),
  };
}

/** What follows the header of a PES packet. Nothing if there is no such header. */
export function pesPayload(pes: Uint8Array): Uint8Array {
  return pes.subarray(hasMagic(pes, 0, "\0\0\x01") ? 9 + u8(pes, 8) : pes.length);
}

/** The table section in a run of payloads, without its checksum. Null while it is incomplete, or if it is damaged. */
export function tableSection(payloads: Uint8Array): Uint8Array | null {
  const start = 1 + u8(payloads, 0);
  const end = start + 3 + lengthAt(payloads, start + 1);
  if (end > payloads.length || CRC_32.update(-1, payloads, start, end) !== 0) return null;
  return payloads.subarray(start, end - CRC_BYTES);
}

/** The PID of the first programme's map. Programme 0 is the network's own information. */
export function parsePat(section: Uint8Array): number {
  for (let at = 8; at + 4 <= section.length; at += 4)
    if (bigEndian(section, at, 2) !== 0) return pidAt(section, at + 2);
  return NO_PID;
}

export interface ProgramMap {
  readonly audioPid: number;
  readonly metadataPid: number;
  /** What the programme is, if it has no audio of ours. */
  readonly foreign: string;
}

export function parsePmt(section: Uint8Array): ProgramMap | null {
  if (section[0] !== PROGRAM_MAP_TABLE) return null;
  const map = { audioPid: NO_PID, metadataPid: NO_PID, foreign: "a transport stream with no AAC or MPEG audio" };
  for (let at = 12 + lengthAt(section, 10); at + 5 <= section.length; at += 5 + lengthAt(section, at + 3)) {
    const type = u8(section, at);
    if (AUDIO_TYPES.includes(type) && map.audioPid === NO_PID) map.audioPid = pidAt(section, at + 1);
    if (type === METADATA_TYPE) map.metadataPid = pidAt(section, at + 1);
    map.foreign = FOREIGN_TYPES.get(type) ?? map.foreign;
  }
  return map;
}
