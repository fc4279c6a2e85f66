import type { ByteWindow, Steps } from "../../byte-window.ts";
import { PcmDecoder, type PcmLayout } from "../../codecs/pcm.ts";
import type { PacketSink } from "../../packet-sink.ts";

/** The start of another WAV file. A dot is any byte. */
const NEXT_FILE = "RIFF....WAVE";

/** How many of the `length` bytes ahead come before what is, or may turn out to be, the start of another file. */
function bytesBeforeNextFile(input: ByteWindow, length: number, frameBytes: number): number {
  const { bytes, at, end, ended } = input;
  const ahead = bytes.subarray(at, at + length);
  const first = NEXT_FILE.charCodeAt(0);
  for (let offset = ahead.indexOf(first); offset >= 0; offset = ahead.indexOf(first, offset + 1)) {
    if (offset % frameBytes !== 0) continue;
    let matched = 0;
    while (
      matched < NEXT_FILE.length &&
      at + offset + matched < end &&
      (NEXT_FILE[matched] === "." || bytes[at + offset + matched] === NEXT_FILE.charCodeAt(matched))
    )
      matched++;
    if (matched === NEXT_FILE.length || (at + offset + matched === end && !ended)) return offset;
  }
  return length;
}

/** Plays samples as they arrive, up to the stream offset `end`. With no end, another file's header ends them. */
export function* playSamples(
  input: ByteWindow,
  sink: PacketSink,
  { frameBytes, maxFrames }: PcmDecoder,
  end: number,
): Steps {
  while (input.position + frameBytes <= end && (yield* input.need(frameBytes))) {
    const frames = Math.min(maxFrames, Math.floor(Math.min(input.available, end - input.position) / frameBytes));
    const length = end === Infinity ? bytesBeforeNextFile(input, frames * frameBytes, frameBytes) : frames * frameBytes;
    if (length > 0) sink.decode(input.bytes, input.at, input.at + length);
    else if (input.available >= NEXT_FILE.length) return;
    else yield input.more;
    input.at += length;
    if (sink.isFull) yield null;
  }
}

export function* playHeaderless(input: ByteWindow, sink: PacketSink, layout: PcmLayout): Steps {
  const decoder = new PcmDecoder(layout);
  sink.startTrack(decoder, null);
  yield* playSamples(input, sink, decoder, Number.MAX_SAFE_INTEGER);
}
