import { type ByteWindow, type Steps, waitFor } from "../byte-window.ts";
import type { Decoder } from "../codecs/decoder.ts";
import { MpegDecoder } from "../codecs/mpeg.ts";
import { ForFfmpeg } from "../decoded.ts";
import type { PacketSink } from "../packet-sink.ts";
import { startsTag, TAG_MAGIC_BYTES } from "../tags/tag-size.ts";
import { titleOf } from "../tags/tag-text.ts";
import { ADTS_HEADER_BYTES, adtsFrameBytes, adtsStreamId, isAdtsLc, loasFrameBytes } from "./adts-header.ts";
import { mpegFrameBytes, mpegStreamId, parseMpegInfo } from "./mpeg-header.ts";

/** Streams that are nothing but frames, each with a sync word and its own length: MPEG audio, ADTS and LOAS. */

/** The longest of the three headers. */
const HEADER_BYTES = ADTS_HEADER_BYTES;
/** Random bytes look like one header every few kilobytes, and like three in a row practically never. */
const HEADERS_TO_LOCK = 3;
/** LOAS has a short sync word and nothing else to check. */
const LOAS_HEADERS_TO_LOCK = 4;
/** Enough to pick up again the stream that was playing. */
const HEADERS_TO_RELOCK = 2;
/** Stream ids: MPEG's are positive and ADTS's negative. */
const LOAS = 0;

function frameBytes(bytes: Uint8Array, at: number): number {
  return mpegFrameBytes(bytes, at) || adtsFrameBytes(bytes, at) || loasFrameBytes(bytes, at);
}

function streamId(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0xff) return LOAS;
  return adtsFrameBytes(bytes, at) ? -1 - adtsStreamId(bytes, at) : mpegStreamId(bytes, at);
}

/** The length of the frame `offset` bytes ahead if it belongs to stream `id`, or else 0. */
function lengthAt(input: ByteWindow, offset: number, id: number): number {
  if (offset + HEADER_BYTES > input.available) return 0;
  const length = frameBytes(input.bytes, input.at + offset);
  return length > 0 && streamId(input.bytes, input.at + offset) === id ? length : 0;
}

/** A quick test, which `startsFrames` has to confirm. */
function mayStartFrames(input: ByteWindow, offset: number = 0): boolean {
  return offset + HEADER_BYTES <= input.available && frameBytes(input.bytes, input.at + offset) > 0;
}

function tagStartsAt(input: ByteWindow, offset: number): boolean {
  return offset + TAG_MAGIC_BYTES <= input.available && startsTag(input.bytes, input.at + offset);
}

/** Whether the stream ends, or a tag starts, `offset` bytes ahead. */
export function audioEndsAt(input: ByteWindow, offset: number): boolean {
  return (input.ended && offset === input.available) || tagStartsAt(input, offset);
}

/** Whether a run of frames starts `offset` bytes ahead. */
export function* startsFrames(input: ByteWindow, sink: PacketSink, offset: number = 0): Steps<boolean> {
  const id = streamId(input.bytes, input.at + offset);
  const isPlaying = id === sink.key;
  const wanted = id === LOAS ? LOAS_HEADERS_TO_LOCK : isPlaying ? HEADERS_TO_RELOCK : HEADERS_TO_LOCK;
  for (let found = 0, next = offset; found < wanted; found++) {
    yield* input.need(next + HEADER_BYTES);
    const length = lengthAt(input, next, id);
    if (length === 0) return audioEndsAt(input, next) && found >= (isPlaying || input.position + offset === 0 ? 1 : 2);
    next += length;
  }
  return true;
}

/** Where something else starts inside the frame ahead, which was therefore cut short. 0 if nothing does. */
function* findCut(input: ByteWindow, sink: PacketSink, length: number): Steps<number> {
  if (audioEndsAt(input, length)) return 0;
  for (let offset = 1; offset < Math.min(length, input.available); offset++) {
    if (tagStartsAt(input, offset)) return offset;
    if (mayStartFrames(input, offset) && (yield* startsFrames(input, sink, offset))) return offset;
  }
  return length > input.available ? input.available : 0;
}

function* openDecoder(id: number): Steps<Decoder> {
  if (id > 0) return new MpegDecoder();
  const { AacDecoder } = yield* waitFor(() => import("../codecs/aac.ts"));
  return new AacDecoder(id === LOAS ? "loas" : "adts");
}

/** Plays from a frame that `startsFrames` has confirmed, until something other than a frame of that stream comes. */
function* playFrames(input: ByteWindow, sink: PacketSink): Steps {
  const id = streamId(input.bytes, input.at);
  if (id < 0 && sink.packets === 0 && !isAdtsLc(input.bytes, input.at))
    throw new ForFfmpeg("AAC in a profile other than LC, HE or HE v2");
  if (id !== sink.key) sink.startTrack(yield* openDecoder(id), id);
  for (let length = lengthAt(input, 0, id); length > 0; ) {
    // Only the next header shows that a frame is whole, and one that is not would decode to a burst of noise.
    while (input.available < length + HEADER_BYTES && !input.ended) yield input.more;
    const nextLength = lengthAt(input, length, id);
    const cut = nextLength > 0 ? 0 : yield* findCut(input, sink, length);
    if (cut > 0) {
      input.at += cut;
      return;
    }
    const info = id > 0 ? parseMpegInfo(input.bytes, input.at, length) : null;
    if (info) sink.startTrack(new MpegDecoder(), id, info);
    else sink.decode(input.bytes, input.at, input.at + length);
    input.at += length;
    length = nextLength;
    if (sink.isFull) yield null;
  }
}

/** Plays every frame there is, where a container has said that nothing else will come. */
export function* playOnlyFrames(input: ByteWindow, sink: PacketSink): Steps {
  while (yield* input.need(HEADER_BYTES)) {
    if (mayStartFrames(input) && (yield* startsFrames(input, sink))) yield* playFrames(input, sink);
    else input.at++;
  }
}

/** Frames in no container. */
export class BareFrames {
  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input, sink } = this;
    if (!(yield* startsFrames(input, sink))) return;
    // MP3Gain writes to a tag at the end. That alone is not worth two more requests to a server.
    const isTailWanted = sink.lastTitle === "" || (sink.taggedLufs === undefined && !input.isFromServer);
    if (sink.packets === 0 && isTailWanted && input.canSeek) {
      const { readTail } = yield* waitFor(() => import("../tags/stream-tags.ts"));
      const names = yield* readTail(input);
      sink.title(sink.lastTitle || titleOf(names));
      sink.loudness(sink.taggedLufs ?? names.lufs);
      // Coming back emptied the window, and a file may have been replaced meanwhile.
      yield* input.need(HEADER_BYTES);
      if (!mayStartFrames(input)) return;
    }
    yield* playFrames(input, sink);
  }
}
