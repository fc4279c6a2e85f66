import { ByteWindow, type Steps, waitFor } from "../../byte-window.ts";
import { bigEndian, u8 } from "../../bytes.ts";
import { AacDecoder } from "../../codecs/aac.ts";
import type { Decoder } from "../../codecs/decoder.ts";
import { MpegDecoder } from "../../codecs/mpeg.ts";
import { OpusDecoder, opusLayout } from "../../codecs/opus.ts";
import { ForFfmpeg, unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { readId3v2 } from "../../tags/id3v2.ts";
import { titleOf } from "../../tags/tag-text.ts";
import { STREAM_INFO_BYTES } from "../flac/flac-header.ts";
import { type BoxHeader, MAX_BOX_HEADER_BYTES, parseBoxHeader } from "./box.ts";
import { eventPayload, type Movie, parseMovie } from "./movie.ts";
import type { Mp4Codec } from "./sample-entry.ts";
import { type Extent, Fragment, type Sample, tableSamples } from "./samples.ts";

const MEGABYTE = 1024 * 1024;
/** The index of about four days of AAC, or an hour of its audio at 128 kbit/s. */
const MAX_HELD_BYTES = 64 * MEGABYTE;
/** Far more than a fragment's index, a timed tag or a packet takes. */
const MAX_PART_BYTES = 4 * MEGABYTE;
/** Any other box that is larger than a part is taken for damage, or for the start of another format. */
const LARGE_BOXES = /^(moov|mdat|sidx|ssix|mfra|free|skip|wide|junk|uuid|meta|udta)$/;

function* openDecoder({ kind, config }: Extract<Mp4Codec, { config: Uint8Array }>): Steps<Decoder> {
  if (kind === "aac") return new AacDecoder(config);
  if (kind === "mpeg") return new MpegDecoder();
  if (kind === "opus") return new OpusDecoder(opusLayout(u8(config, 1), bigEndian(config, 8, 2), config.subarray(10)));
  const { FlacDecoder } = yield* waitFor(() => import("../../codecs/flac.ts"));
  return new FlacDecoder(config.subarray(0, STREAM_INFO_BYTES));
}

/** M4A and MP4, whole or in fragments. */
export class Mp4 {
  #fileStart = 0;
  #movie: Movie | null = null;
  /** Listed by the last moov or moof box, and not yet played. */
  #samples: Iterator<Sample, undefined> = [].values();
  #nextSample: Sample | undefined;
  /** The last moof box, until its media data comes. */
  #fragment: Fragment | null = null;
  /** Media data that came before its index. The input holds it, unless it can seek. */
  #earlyData: Extent | null = null;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input } = this;
    for (;;) {
      const header = parseBoxHeader(yield* input.peek(MAX_BOX_HEADER_BYTES), 0);
      if (!header || (header.bodyBytes > MAX_PART_BYTES && !LARGE_BOXES.test(header.type))) break;
      const start = input.position;
      input.at += header.headerBytes;
      const end = input.position + header.bodyBytes;
      yield* this.#readBox(header, start, end);
      yield* input.moveTo(Math.max(end, input.position));
    }
    // The index is believed over the boxes, whose sizes may be wrong.
    if (this.#movie?.fragmentDefaults.length === 0) yield* this.#playSamples(Infinity);
    if (this.#earlyData && !this.#movie && input.ended)
      throw unsupported("MP4 whose index is missing, as when a copy was cut short");
  }

  *#readBox({ type, bodyBytes }: BoxHeader, start: number, end: number): Steps {
    const { input, sink } = this;
    if (type === "ftyp") {
      this.#fileStart = start;
      this.#movie = this.#earlyData = null;
      this.#list([].values());
    } else if (type === "moov") {
      // One byte more than there is, so that a box that overruns the file is still seen to be cut short.
      yield* this.#readMovie(Math.min(bodyBytes, (input.sizeBytes ?? Infinity) - input.position + 1));
    } else if (type === "moof") {
      if (!this.#movie) throw unsupported("fragmented MP4 without its initialisation segment");
      yield* this.#readFragment(new Fragment(yield* input.take(bodyBytes), start, this.#fileStart, this.#movie));
    } else if (type === "mdat") {
      yield* this.#readData({ start: input.position, end });
    } else if (type === "emsg") {
      sink.title(titleOf((yield* readId3v2(ByteWindow.of(eventPayload(yield* input.take(bodyBytes))))) ?? {}));
    }
  }

  *#readFragment(fragment: Fragment): Steps {
    const data = this.#earlyData;
    this.#fragment = data && fragment.liesIn(data) ? null : fragment;
    if (data && !this.#fragment) this.#list(fragment.samples(data));
    yield* this.#playEarlyData(this.#fragment ? 0 : (data?.end ?? 0));
  }

  *#readData(data: Extent): Steps {
    const { input } = this;
    if (this.#fragment) this.#list(this.#fragment.samples(data));
    const isListed = this.#fragment !== null || this.#nextSample !== undefined;
    this.#fragment = null;
    if (this.#movie && isListed)
      return yield* this.#playSamples(this.#movie.fragmentDefaults.length > 0 ? data.end : Infinity);
    if (this.#movie?.fragmentDefaults.length === 0) return;
    if (!this.#movie && !input.canSeek && data.end - data.start > MAX_HELD_BYTES) {
      throw unsupported(
        `MP4 of over ${MAX_HELD_BYTES / MEGABYTE} MB with its index at the end, from a source that cannot seek`,
      );
    }
    // Audio that is still to go out would release what we are about to hold.
    yield null;
    input.holdMore(2 * MAX_HELD_BYTES);
    this.#earlyData = { start: Math.min(data.start, this.#earlyData?.start ?? Infinity), end: data.end };
  }

  *#playEarlyData(end: number): Steps {
    if (!this.#earlyData) return;
    yield* this.#playSamples(end);
    this.#earlyData = null;
    if (this.sink.packets > 0) this.input.release();
  }

  *#readMovie(length: number): Steps {
    const { input, sink } = this;
    if (length > MAX_HELD_BYTES) throw unsupported(`MP4 with an index of over ${MAX_HELD_BYTES / MEGABYTE} MB`);
    if (sink.packets === 0) input.holdMore(2 * MAX_HELD_BYTES);
    const moov = yield* input.take(length);
    const movie = parseMovie(moov);
    const needsSeeking = this.#earlyData !== null;
    if (!movie && moov.length < length) throw unsupported("MP4 that is cut short");
    // FFmpeg also reads an index that is compressed, or whose boxes are damaged.
    if (!movie) throw new ForFfmpeg("MP4 with no sound track", { isAudio: false, needsSeeking });
    const { codec, span, timescaleHz: unitHz } = movie;
    if (codec.kind === "protected") throw unsupported("audio protected by DRM");
    if (codec.kind === "foreign") throw new ForFfmpeg(codec.name, { isAudio: true, needsSeeking });
    const isFragmented = movie.fragmentDefaults.length > 0;
    const key = isFragmented ? `mp4 ${codec.kind} ${Bun.hash(codec.config)}` : null;
    // An initialisation segment that is merely repeated must not restart the decoder, which would click.
    if (key === null || key !== sink.key) {
      const end = isFragmented ? Infinity : span.end;
      sink.startTrack(yield* openDecoder(codec), key, { start: span.start, end, total: Infinity, unitHz });
    }
    sink.title(movie.title);
    sink.loudness(movie.lufs);
    this.#movie = movie;
    this.#fragment = null;
    this.#list(tableSamples(movie.sampleTable, this.#fileStart));
    yield* this.#playEarlyData(input.position);
  }

  #list(samples: Iterator<Sample, undefined>): void {
    this.#samples = samples;
    this.#nextSample = samples.next().value;
  }

  /** Plays the listed samples that lie before the stream offset `end`. */
  *#playSamples(end: number): Steps {
    const { input, sink } = this;
    for (; this.#nextSample && this.#nextSample.position < end; this.#nextSample = this.#samples.next().value) {
      const { position, length } = this.#nextSample;
      const isSound = length <= MAX_PART_BYTES && position + length <= end && position >= this.#earliestPosition();
      if (isSound) yield* input.moveTo(position);
      if (sink.isPastEnd || (isSound && !(yield* input.need(length)))) return this.#list([].values());
      sink.decode(input.bytes, input.at, input.at + (isSound ? length : 0));
      if (isSound) input.at += length;
      if (sink.isFull) yield null;
    }
  }

  /** What else may still be in the window depends on how the bytes came, so it does not count. */
  #earliestPosition(): number {
    const { input } = this;
    if (input.canSeek) return 0;
    return this.#earlyData && input.canReturnTo(this.#earlyData.start) ? this.#earlyData.start : input.position;
  }
}
