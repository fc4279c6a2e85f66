import type { ByteWindow, Steps } from "../../byte-window.ts";
import { latin1 } from "../../bytes.ts";
import { ForFfmpeg } from "../../decoded.ts";
import { mpegFrameBytes, mpegStreamId } from "../mpeg-header.ts";

/** Compressed audio under a header that says PCM, which would play as noise. */

/** Two bursts of AC-3 or DTS, and a tenth of a second. */
const LOOK_BYTES = 16 * 1024;
/** A disc may open with silence. A live stream is not kept waiting for the end of that. */
const MAX_SILENT_BYTES = 1024 * 1024;
const MIN_MPEG_FRAMES = 8;
/** By their sync words, with FFmpeg's demuxer. DTS comes in 14 or 16 bits of each sample, in either byte order. */
const BITSTREAMS = [
  ["\x72\xf8\x1f\x4e", "spdif", "S/PDIF data"],
  ["\xff\x1f\x00\xe8", "dts", "DTS audio"],
  ["\x1f\xff\xe8\x00", "dts", "DTS audio"],
  ["\xfe\x7f\x01\x80", "dts", "DTS audio"],
  ["\x7f\xfe\x80\x01", "dts", "DTS audio"],
] as const;

function isMpeg(bytes: Uint8Array): boolean {
  const frames = new Set<string>();
  for (let at = 0, count = 0; count < MIN_MPEG_FRAMES; count++) {
    const length = mpegFrameBytes(bytes, at);
    if (length === 0 || mpegStreamId(bytes, at) !== mpegStreamId(bytes, 0)) return false;
    frames.add(latin1(bytes, at, length));
    at += length;
  }
  // A steady tone could repeat what looks like a header, but then it repeats everything.
  return frames.size > 1;
}

/** For 16-bit stereo. True if the samples ahead are MPEG frames. Throws `ForFfmpeg` if they are for that. */
export function* holdsFrames(input: ByteWindow): Steps<boolean> {
  let bytes = yield* input.peek(LOOK_BYTES);
  if (isMpeg(bytes)) return true;
  if (input.sizeBytes !== undefined && bytes.subarray(0, LOOK_BYTES / 4).every((byte) => byte === 0)) {
    const silentBytes = (yield* input.peek(MAX_SILENT_BYTES)).findIndex((byte) => byte !== 0);
    bytes = yield* input.peek(Math.max(0, silentBytes) + LOOK_BYTES);
  }
  const samples = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  for (const [sync, demuxer, what] of BITSTREAMS) {
    const first = samples.indexOf(sync, 0, "latin1");
    const second = samples.indexOf(sync, first + 1, "latin1");
    if (second > 0 && first % 2 === 0 && (second - first) % 4 === 0)
      throw new ForFfmpeg(`${what} in a PCM file`, { isAudio: true, demuxer, start: input.position + first });
  }
  return false;
}
