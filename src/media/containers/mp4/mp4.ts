import { ByteWindow, type Steps, waitFor } from "../../byte-window.ts";
import { bigEndian, u8 } from "../../bytes.ts";
import { AacDecoder } from "../../codecs/aac.ts";
import type { Decoder } from "../../codecs/decoder.ts";
import { MpegDecoder } from "../../codecs/mpeg.ts";
import { OpusDecoder, opusLayout } from "../../codecs/opus.ts";
import { unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { readId3v2 } from "../../tags/id3v2.ts";
import { titleOf } from "../../tags/tag-text.ts";
import { STREAM_INFO_BYTES } from "../flac/flac-header.ts";
import { type BoxHeader, MAX_BOX_HEADER_BYTES, parseBoxHeader } from "./box.ts";
import { eventPayload, type Movie, parseMovie } from "./movie.ts";
import type { Mp4Codec } from "./sample-entry.ts";
import { fragmentSamples, type Sample, tableSamples } from "./samples.ts";

const MEGABYTE = 1024 * 1024;
/** The index of about four days of AAC, or an hour of its audio at 128 kbit/s. */
const MAX_HELD_BYTES = 64 * MEGABYTE;
/** Far more than a fragment's index, a timed tag or a packet takes. */
const MAX_PART_BYTES = 4 * MEGABYTE;
/** Anything else at the top level is taken for damage, or for the start of another format. */
const TOP_LEVEL = /^(ftyp|styp|moov|moof|mdat|emsg|sidx|ssix|prft|mfra|free|skip|wide|junk|uuid|meta|udta|pdin|pnot)$/;

function* openDecoder(codec: Mp4Codec): Steps<Decoder> {
  if (codec.kind === "foreign") throw unsupported(codec.name);
  const { kind, config } = codec;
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
  /** Media data that came before its index: the input itself, if that can seek, or else a copy. */
  #earlyData: ByteWindow | null = null;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input } = this;
    for (;;) {
      const header = parseBoxHeader(yield* input.peek(MAX_BOX_HEADER_BYTES), 0);
      if (!header || !TOP_LEVEL.test(header.type)) break;
      if (header.bodyBytes > MAX_PART_BYTES && /ftyp|styp|moof|emsg/.test(header.type)) break;
      const start = input.position;
      input.at += header.headerBytes;
      const end = input.position + header.bodyBytes;
      yield* this.#readBox(header, start, end);
      yield* input.moveTo(end);
    }
    if (this.#earlyData && input.ended) throw unsupported("MP4 whose index is missing, as when a copy was cut short");
  }

  *#readBox({ type, bodyBytes }: BoxHeader, start: number, end: number): Steps {
    const { input, sink } = this;
    if (type === "ftyp") {
      this.#fileStart = start;
      this.#movie = null;
    } else if (type === "moov") {
      yield* this.#readMovie(bodyBytes, start);
    } else if (type === "moof") {
      if (!this.#movie) throw unsupported("fragmented MP4 without its initialisation segment");
      this.#list(fragmentSamples(yield* input.take(bodyBytes), start, this.#movie));
    } else if (type === "mdat") {
      yield* this.#movie ? this.#playSamples(input, end) : this.#holdEarlyData(bodyBytes);
    } else if (type === "emsg") {
      sink.title(titleOf((yield* readId3v2(ByteWindow.of(eventPayload(yield* input.take(bodyBytes))))) ?? {}));
    }
  }

  *#holdEarlyData(length: number): Steps {
    const { input } = this;
    const { position } = input;
    if (input.canSeek) {
      this.#earlyData = input;
    } else if (length > MAX_HELD_BYTES) {
      throw unsupported(
        `MP4 of over ${MAX_HELD_BYTES / MEGABYTE} MB with its index at the end, from a source that cannot seek`,
      );
    } else if (length > (this.#earlyData?.available ?? 0)) {
      this.#earlyData = ByteWindow.of(yield* input.take(length), position);
    }
  }

  *#readMovie(length: number, start: number): Steps {
    const { input, sink } = this;
    if (length > MAX_HELD_BYTES) throw unsupported(`MP4 with an index of over ${MAX_HELD_BYTES / MEGABYTE} MB`);
    const moov = yield* input.take(length);
    const movie = parseMovie(moov);
    if (!movie) throw unsupported(moov.length < length ? "MP4 that is cut short" : "MP4 with no sound track");
    const { codec, span, timescaleHz: unitHz } = movie;
    const isFragmented = movie.fragmentDefaults.length > 0;
    const key = isFragmented && codec.kind !== "foreign" ? `mp4 ${codec.kind} ${Bun.hash(codec.config)}` : null;
    // An initialisation segment that is merely repeated must not restart the decoder, which would click.
    if (key === null || key !== sink.key) {
      const end = isFragmented ? Infinity : span.end;
      sink.startTrack(yield* openDecoder(codec), key, { start: span.start, end, total: Infinity, unitHz });
    }
    sink.title(movie.title);
    this.#movie = movie;
    this.#list(tableSamples(movie.sampleTable, this.#fileStart));
    if (this.#earlyData) yield* this.#playSamples(this.#earlyData, start);
    this.#earlyData = null;
  }

  #list(samples: Iterator<Sample, undefined>): void {
    this.#samples = samples;
    this.#nextSample = samples.next().value;
  }

  /** Plays the listed samples that lie before the stream offset `end`. */
  *#playSamples(data: ByteWindow, end: number): Steps {
    const { sink } = this;
    for (; this.#nextSample && this.#nextSample.position < end; this.#nextSample = this.#samples.next().value) {
      if (sink.isPastEnd) return;
      const { position, length } = this.#nextSample;
      const isSound =
        length <= MAX_PART_BYTES && position + length <= end && position >= (data.canSeek ? 0 : data.position);
      if (isSound) {
        yield* data.moveTo(position);
        if (!(yield* data.need(length))) return;
      }
      sink.decode(data.bytes, data.at, data.at + (isSound ? length : 0));
      if (isSound) data.at += length;
      if (sink.isFull) yield null;
    }
  }
}
