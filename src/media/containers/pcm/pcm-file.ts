import type { ByteWindow, Steps } from "../../byte-window.ts";
import { bigEndian, latin1, littleEndian } from "../../bytes.ts";
import { PcmDecoder } from "../../codecs/pcm.ts";
import { unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { readId3v2 } from "../../tags/id3v2.ts";
import { fieldText, type Names, titleOf } from "../../tags/tag-text.ts";
import { parseAiffFormat } from "./aiff-header.ts";
import { playSamples } from "./pcm-samples.ts";
import { parseRiffInfo, parseWavFormat, type SampleFormat } from "./wav-header.ts";

const FILE_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** Formats and names take far less. Only this much of such a chunk is read. */
const MAX_CHUNK_BYTES = 64 * 1024;
/** Writers to a pipe state 0 or, to mean "unknown", something near 2 or 4 GB. SoX's AIFF is the lowest. */
const LEAST_UNKNOWN_BYTES = 0x7f00_0000;
const CHUNK_ID = /^(?!RIF[FX]|RF64|FORM)[ -~]{4}$/;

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
    input.at += FILE_HEADER_BYTES;
  }

  *play(): Steps {
    const { input, sink } = this;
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
    const format = this.#format ?? { foreign: "WAV or AIFF with no format before its samples" };
    if (format === "frames") return;
    if ("foreign" in format) throw unsupported(format.foreign);
    const decoder = new PcmDecoder(format);
    sink.startTrack(decoder, null);
    yield* playSamples(input, sink, decoder, end);
    if (end === Infinity) return;
    yield* this.#readTrailingChunks(end);
    sink.title(titleOf(this.#names));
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

  play(): Steps {
    return new Chunks(this.input, this.sink).play();
  }
}
