import { ByteWindow } from "../../byte-window.ts";
import { bigEndian, u8 } from "../../bytes.ts";
import type { Decoder } from "../../codecs/decoder.ts";
import { OpusDecoder, type OpusLayout } from "../../codecs/opus.ts";
import { S302mDecoder, s302mPacketBytes } from "../../codecs/s302m.ts";
import { unsupported } from "../../decoded.ts";
import type { TsStream } from "./tables.ts";
import type { TsPayload } from "./ts-demuxer.ts";

/** Opus and SMPTE 302M in a transport stream, whose packets can be found only from the start of a PES packet. */

/** All that a PES packet can hold. */
const MAX_UNIT_BYTES = 65_540;
const OpusFlag = { startTrim: 0x10, endTrim: 0x08, extension: 0x04 } as const;
/** For 1 to 8 channels in Vorbis's order (RFC 7845, 5.1.1.2): how many streams are stereo, and the mapping. */
const OPUS_LAYOUTS = [
  [0, [0]],
  [1, [0, 1]],
  [1, [0, 2, 1]],
  [2, [0, 1, 2, 3]],
  [2, [0, 4, 1, 2, 3]],
  [2, [0, 4, 1, 2, 3, 5]],
  [3, [0, 4, 1, 2, 3, 5, 6]],
  [3, [0, 6, 1, 2, 3, 4, 5, 7]],
] as const;

/** Code 0 is dual mono in one stream, and from 0x80 each channel has a stream of its own. */
function opusLayoutOf(channelCode: number): OpusLayout {
  const [coupled = 0, order] = OPUS_LAYOUTS[(channelCode & 0x7f || 2) - 1] ?? [];
  if (!order || channelCode === 0x81) throw unsupported("Opus in an unusual channel layout");
  const isUncoupled = channelCode >= 0x80;
  const coupledStreams = isUncoupled ? 0 : coupled;
  const mapping = Uint8Array.from(order, (channel, index) => (isUncoupled ? index : channel));
  return { streams: order.length - coupledStreams, coupledStreams, mapping, gainDb: 0 };
}

/** The control header that opens an access unit. Its size is a sum of bytes, of which all but the last are 255. */
function parseOpusHeader(bytes: Uint8Array, at: number): { start: number; end: number; trims: number[] } {
  const flags = u8(bytes, at + 1);
  let start = at + 2;
  let size = 0;
  do size += u8(bytes, start);
  while (u8(bytes, start++) === 0xff);
  const trims = [OpusFlag.startTrim, OpusFlag.endTrim].map((flag) => {
    if (!(flags & flag)) return 0;
    start += 2;
    return bigEndian(bytes, start - 2, 2) & 0x1fff;
  });
  if (flags & OpusFlag.extension) start += 1 + u8(bytes, start);
  return { start, end: start + size, trims };
}

function opusUnitBytes(bytes: Uint8Array): number {
  return bigEndian(bytes, 0, 2) >> 5 === 0x3ff ? parseOpusHeader(bytes, 0).end : 0;
}

/** A packet is one access unit, with its control header. */
class TsOpusDecoder extends OpusDecoder {
  override decode(bytes: Uint8Array, from: number, to: number, out: Float32Array, at: number): number {
    const { start, trims } = parseOpusHeader(bytes, from);
    const [first = 0, last = 0] = trims;
    const frames = Math.max(0, super.decode(bytes, start, to, out, at) - first - last);
    if (first > 0) out.copyWithin(at * 2, (at + first) * 2, (at + first + frames) * 2);
    return frames;
  }
}

/** Takes what `TsUnits` gives, for a stream of the kind `opus` or `s302m`. */
export function openUnitDecoder({ kind, channelCode }: TsStream): Decoder {
  return kind === "opus" ? new TsOpusDecoder(opusLayoutOf(channelCode)) : new S302mDecoder();
}

/** Puts whole packets together. One that lost a part is dropped, with the rest of its PES packet. */
export class TsUnits {
  readonly #held = new ByteWindow(null);
  #isInStep = false;

  /** The packets that end in this payload, valid until the next call. */
  add({ stream, bytes, isStart, followsGap }: TsPayload): Uint8Array[] {
    const held = this.#held;
    if (isStart) held.at = held.end;
    this.#isInStep = isStart || (this.#isInStep && !followsGap);
    if (this.#isInStep) held.append(bytes);
    const units: Uint8Array[] = [];
    while (this.#isInStep && held.available >= 3) {
      const length = stream.kind === "opus" ? opusUnitBytes(held.view()) : s302mPacketBytes(held.view());
      this.#isInStep = length > 0 && length <= MAX_UNIT_BYTES;
      if (!this.#isInStep || length > held.available) break;
      units.push(held.view(length));
      held.at += length;
    }
    return units;
  }
}
