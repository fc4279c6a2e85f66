import { AacDecoder } from "../../../media/codecs/aac.ts";
import type { Decoder } from "../../../media/codecs/decoder.ts";
import { G722Decoder } from "../../../media/codecs/g722.ts";
import { MpegDecoder } from "../../../media/codecs/mpeg.ts";
import { OpusDecoder } from "../../../media/codecs/opus.ts";
import { type Encoding, parseRtpFormat } from "../../../media/containers/rtp-format.ts";
import type { Input } from "../input.ts";
import { Field, LiveCells, liveCellsMemory } from "../live/live-cells.ts";
import { emptyPacket, type OpenPath, type Path } from "./packet.ts";
import type { RtpSpec } from "./rtp-spec.ts";

const RATE_HZ = 48_000;
const PACKET_FRAMES = 192;
/** Enough to start, lose a packet, go on and fade out. */
const PACKETS = 24;
const LOST_PACKET = 16;
const BLOCKS = 40;
const HEADER_BYTES = 12;

const openAac = (): Decoder => new AacDecoder("adts");
/** The decoders that load a library, which takes 2 ms for most and 20 for G.722. */
const unloaded = new Map<Encoding, () => Decoder>([
  ["MPA", () => new MpegDecoder()],
  ["OPUS", () => new OpusDecoder()],
  ["G722", () => new G722Decoder()],
  ["AAC", openAac],
  ["HE-AAC", openAac],
  ["MP4A-LATM", openAac],
]);
let hasPlayed = false;

export function loadLibrary(encoding: Encoding): void {
  const open = unloaded.get(encoding);
  unloaded.delete(encoding);
  try {
    open?.().close();
  } catch {
    // A missing library is reported when a stream needs it.
  }
}

/** Gives one packet each time it is asked. */
function madeUpPath(): Path {
  const packet = emptyPacket();
  packet.bytes = new Uint8Array(HEADER_BYTES + PACKET_FRAMES * 2).map((_, at) => (at < HEADER_BYTES ? 0 : at));
  packet.bytes[0] = 0x80;
  packet.end = packet.bytes.length;
  const header = new DataView(packet.bytes.buffer);
  let sequence = 0;
  const poll: Path["poll"] = (nowMs, sink) => {
    header.setUint16(2, ++sequence);
    header.setUint32(4, sequence * PACKET_FRAMES);
    packet.arrivalMs = nowMs;
    if (sequence <= PACKETS && sequence !== LOST_PACKET) sink.accept(packet);
  };
  return { isOpen: true, fault: null, poll, close: () => {} };
}

function play(input: Input): void {
  const out = new Float32Array(PACKET_FRAMES * 2);
  const block = { frames: PACKET_FRAMES, rateHz: RATE_HZ, nowMs: 0, presentationMs: 0, silenceTimeoutMs: 0 };
  for (let count = 0; count < BLOCKS; count++) {
    block.nowMs = block.presentationMs = ((count + 0.1) * PACKET_FRAMES * 1000) / RATE_HZ;
    input.poll(block);
    if (input.audioAheadMs > 0) input.render(out, block);
    else input.idle(block);
  }
  input.close();
}

/**
 * Loads the libraries that a stream may need, and plays a made-up one to nobody so that the code is compiled. Each is
 * done once, while the card is still filled far ahead: at a stream's first packet it has only milliseconds left.
 */
export function warmUp(spec: RtpSpec, create: (spec: RtpSpec, openPath: OpenPath) => Input): void {
  for (const format of spec.formats) if (format) loadLibrary(format.encoding);
  if (hasPlayed || spec.paths.length === 0) return;
  hasPlayed = true;
  const memory = liveCellsMemory();
  new LiveCells(memory).set(Field.isWanted, 1);
  const formats = [parseRtpFormat(`L16/${RATE_HZ}`)];
  const paths = spec.paths.slice(0, 1);
  const { chime: _, ...plain } = spec;
  play(create({ ...plain, paths, isBare: false, bufferMs: 20, formats, allowed: [], memory }, madeUpPath));
}
