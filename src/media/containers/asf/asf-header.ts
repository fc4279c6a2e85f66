import { littleEndian } from "../../bytes.ts";
import { titleOf, utf16Text } from "../../tags/tag-text.ts";

/** The header of ASF, in which WMA comes. */

export const ASF_OPENING_BYTES = 30;
const OBJECT_HEADER_BYTES = 24;
/** Objects are named by GUIDs, whose first four bytes tell these apart. */
const Guid = {
  contentDescription: 0x75b2_2633,
  streamProperties: 0xb7dc_0791,
  audioMedia: 0xf869_9e40,
  encryption: 0x2211_b3fb,
  extendedEncryption: 0x298a_e614,
} as const;
/** WMA Voice, 1, 2, Pro and Lossless. */
const WMA_TAGS = [0x0a, 0x160, 0x161, 0x162, 0x163];

export interface AsfAudio {
  readonly isWma: boolean;
  readonly rateHz: number;
  readonly channels: number;
  readonly bitrateKbps: number;
}

export interface AsfHeader {
  title: string;
  isEncrypted: boolean;
  /** The first audio stream. */
  audio: AsfAudio | null;
}

/** The length of the object that starts here, its own header included. */
export function asfObjectBytes(object: Uint8Array): number {
  return littleEndian(object, 16, 8);
}

/** Five lengths, then the title, the author and three more. */
function parseDescription(body: Uint8Array): string {
  const titleEnd = 10 + littleEndian(body, 0, 2);
  const artist = utf16Text(body.subarray(titleEnd, titleEnd + littleEndian(body, 2, 2)), false);
  return titleOf({ artist, title: utf16Text(body.subarray(10, titleEnd), false) });
}

function parseStream(body: Uint8Array): AsfAudio | null {
  if (littleEndian(body, 0, 4) !== Guid.audioMedia) return null;
  const waveFormat = body.subarray(54);
  return {
    isWma: WMA_TAGS.includes(littleEndian(waveFormat, 0, 2)),
    channels: littleEndian(waveFormat, 2, 2),
    rateHz: littleEndian(waveFormat, 4, 4),
    bitrateKbps: Math.round(littleEndian(waveFormat, 8, 4) / 125),
  };
}

export function parseAsfHeader(bytes: Uint8Array): AsfHeader {
  const header: AsfHeader = { title: "", isEncrypted: false, audio: null };
  for (
    let rest = bytes.subarray(ASF_OPENING_BYTES);
    asfObjectBytes(rest) >= OBJECT_HEADER_BYTES;
    rest = rest.subarray(asfObjectBytes(rest))
  ) {
    const guid = littleEndian(rest, 0, 4);
    const body = rest.subarray(OBJECT_HEADER_BYTES, asfObjectBytes(rest));
    if (guid === Guid.contentDescription) header.title = parseDescription(body);
    if (guid === Guid.streamProperties) header.audio ??= parseStream(body);
    if (guid === Guid.encryption || guid === Guid.extendedEncryption) header.isEncrypted = true;
  }
  return header;
}
