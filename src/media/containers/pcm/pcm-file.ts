import type { ByteWindow, Steps } from "../../byte-window.ts";
import { bigEndian, latin1, littleEndian } from "../../bytes.ts";
import { PcmDecoder } from "../../codecs/pcm.ts";
import { ForFfmpeg } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { readId3v2 } from "../../tags/id3v2.ts";
import { fieldText, type Names, titleOf } from "../../tags/tag-text.ts";
import { startsFrames } from "../frames.ts";
import { parseAiffFormat } from "./aiff-header.ts";
import { holdsFrames } from "./disguised.ts";
import { playSamples } from "./pcm-samples.ts";
import { parseRiffInfo, parseWavFormat, type SampleFormat } from "./wav-header.ts";

const FILE_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** Formats and names take far less. Only this much of such a chunk is read. */
const MAX_CHUNK_BYTES = 64 * 1024;
/** Writers to a pipe state 0 or, to mean "unknown", something near 2 or 4 GB. SoX's AIFF is the lowest. */
const LEAST_UNKNOWN_BYTES = 0x7f00_0000;
const CHUNK_ID = /^(?!RIF[FX]|RF64|FORM)[ -~]{4}$/;
/** What may follow a file's samples: a chunk of under 16 MB in either byte order, a tag, or another file. */
const AFTER_SAMPLES =
  /^\0?([\w ]{4}(\0|.{3}\0)|RIF[FX]|RF64|FORM|OggS|fLaC|ID3|TAG|APETAGEX|\0.{3}ftyp|G.{187}G.{187}G)/s;
/** Less than this after the stated end is taken for junk. */
const MIN_OVERRUN_SECONDS = 0.25;
/** A file inside another ends about where that does. This leaves room for padding and a tag. */
const MAX_TRAILING_BYTES = 256;

interface Chunk {
  readonly id: string;
  readonly length: number;
}

/** One WAV or AIFF file: both are a list of chunks, of which one holds the format and one the samples. */
class Chunks {
  #format: SampleFormat | null = null;
  #names: Names = {};
  /** From RF64's ds64 chunk. */
  #longDataBytes = 0;
  readonly #isBigEndian: boolean;
  readonly #isAifc: boolean;
  readonly #end: number;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {
    const header = input.view(FILE_HEADER_BYTES);
    this.#isBigEndian = ["FORM", "RIFX"].includes(latin1(header, 0, 4));
    this.#isAifc = latin1(header, 8, 4) === "AIFC";
    this.#end = input.position + CHUNK_HEADER_BYTES + this.#lengthIn(header);
  }

  *play(followsJunk: boolean): Steps {
    const { input, sink } = this;
    // Lossless formats keep the header of the file that they were made from, and nothing in PCM would show the mistake.
    if (followsJunk && Math.abs((input.sizeBytes ?? Infinity) - this.#end) > MAX_TRAILING_BYTES) return;
    input.at += FILE_HEADER_BYTES;
    const samples = yield* this.#readUntilSamples(Infinity);
    if (!samples) return;
    const end = this.#endOf(samples);
    if (samples.id === "SSND") yield* input.moveTo(input.position + 8 + bigEndian(yield* input.peek(4), 0, 4));
    const looksAhead = input.canSeek && end < (input.sizeBytes ?? 0);
    if (looksAhead) {
      const { position } = input;
      yield* this.#readTrailingChunks(end);
      yield* input.jumpTo(position);
    }
    sink.title(titleOf(this.#names));
    sink.loudness(this.#names.lufs);
    const format = this.#format;
    if (!format)
      throw new ForFfmpeg("WAV or AIFF with no format before its samples", { isAudio: false, needsSeeking: true });
    if (format === "frames") return;
    if ("foreign" in format) throw new ForFfmpeg(format.foreign);
    if (format.sampleBytes === 2 && format.channels === 2 && (yield* holdsFrames(input))) return;
    const decoder = new PcmDecoder(format);
    sink.startTrack(decoder, null);
    yield* playSamples(input, sink, decoder, end);
    if (end === Infinity) return;
    if (yield* this.#outlasts(end, decoder)) return yield* playSamples(input, sink, decoder, Infinity);
    yield* this.#readTrailingChunks(end);
    sink.title(titleOf(this.#names));
  }

  /** Whether a live stream's samples go on past the end that its header states. */
  *#outlasts(end: number, { frameBytes, rateHz }: PcmDecoder): Steps<boolean> {
    const { input } = this;
    const offset = end - input.position;
    if (input.sizeBytes !== undefined || offset >= frameBytes) return false;
    if (!(yield* input.need(offset + Math.ceil(frameBytes * rateHz * MIN_OVERRUN_SECONDS)))) return false;
    if (AFTER_SAMPLES.test(latin1(input.view(), offset, 400))) return false;
    return !(yield* startsFrames(input, this.sink, offset));
  }

  #lengthIn(header: Uint8Array): number {
    return (this.#isBigEndian ? bigEndian : littleEndian)(header, 4, 4);
  }

  #endOf({ length }: Chunk): number {
    const { position, sizeBytes } = this.input;
    if (this.#longDataBytes > 0) return position + this.#longDataBytes;
    const isEmpty = length === 0 && this.#end > position && this.#end === sizeBytes;
    const isUnknown = length === 0 ? !isEmpty : length >= LEAST_UNKNOWN_BYTES && this.#end !== sizeBytes;
    return isUnknown ? Infinity : position + length;
  }

  *#readTrailingChunks(samplesEnd: number): Steps {
    yield* this.input.jumpTo(samplesEnd);
    yield* this.#readUntilSamples(this.#longDataBytes > 0 ? Infinity : this.#end);
  }

  /** Reads chunks up to the stream offset `end`, and stops inside the one with the samples if it meets that. */
  *#readUntilSamples(end: number): Steps<Chunk | null> {
    const { input } = this;
    while (input.position < end && (yield* input.need(CHUNK_HEADER_BYTES + 1))) {
      // A chunk of odd length is padded with a zero, unless its writer forgot.
      if (input.bytes[input.at] === 0) input.at++;
      const header = input.view(CHUNK_HEADER_BYTES);
      const chunk = { id: latin1(header, 0, 4), length: this.#lengthIn(header) };
      if (!CHUNK_ID.test(chunk.id)) break;
      input.at += CHUNK_HEADER_BYTES;
      if (chunk.id === "data" || chunk.id === "SSND") return chunk;
      const chunkEnd = input.position + chunk.length;
      if (chunk.id.toLowerCase() === "id3 ") this.#names = { ...this.#names, ...(yield* readId3v2(input)) };
      else this.#note(chunk.id, yield* input.peek(Math.min(chunk.length, MAX_CHUNK_BYTES)));
      yield* input.moveTo(Math.max(chunkEnd, input.position));
    }
    return null;
  }

  #note(id: string, body: Uint8Array): void {
    if (id === "fmt ") this.#format = parseWavFormat(body, this.#isBigEndian);
    if (id === "COMM") this.#format = parseAiffFormat(body, this.#isAifc);
    if (id === "ds64") this.#longDataBytes = littleEndian(body, 8, 8);
    // ID3 wins over these, since it states its character set.
    if (id === "LIST") this.#names = { ...parseRiffInfo(body), ...this.#names };
    if (id === "NAME") this.#names.title ??= fieldText(body);
    if (id === "AUTH") this.#names.artist ??= fieldText(body);
  }
}

/** WAV (RIFF, RIFX, RF64) and AIFF or AIFC. */
export class PcmFile {
  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  play(followsJunk: boolean): Steps {
    return new Chunks(this.input, this.sink).play(followsJunk);
  }
}
