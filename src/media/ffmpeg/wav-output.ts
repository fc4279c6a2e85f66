import { ByteWindow, type Steps } from "../byte-window.ts";
import { hasMagic, littleEndian } from "../bytes.ts";
import { PcmDecoder, type PcmLayout } from "../codecs/pcm.ts";
import type { CodecName } from "../codecs.ts";
import { parseRiffInfo, parseWavFormat } from "../containers/pcm/wav-header.ts";
import { unsupported } from "../decoded.ts";
import type { PacketSink } from "../packet-sink.ts";
import { type Names, titleOf } from "../tags/tag-text.ts";
import type { FfmpegLog } from "./log.ts";

/** It holds the input's text tags. */
const MAX_HEADER_BYTES = 16 * 1024 * 1024;
const FILE_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
/** FFmpeg reads ahead, which spoils an earlier mean. */
const MIN_MEAN_SECONDS = 5;

/** FFmpeg's output, reported as what it was made from. */
class DecodedAudio extends PcmDecoder {
  nominalKbps = 0;

  constructor(
    layout: PcmLayout,
    override readonly codec: CodecName,
  ) {
    super(layout);
  }
}

/** Plays the WAV that FFmpeg writes. */
export class WavOutput {
  frames = 0;
  readonly #bytes = new ByteWindow(null);
  #decoder: DecodedAudio | null = null;

  constructor(
    private readonly sink: PacketSink,
    private readonly log: FfmpegLog,
    private readonly tail: Names,
  ) {}

  /** `inputBytes` is how much FFmpeg has read so far. */
  *add(piece: Uint8Array, inputBytes: number): Steps {
    const bytes = this.#bytes;
    bytes.append(piece);
    const decoder = this.#decoder ?? this.#readHeader();
    if (!decoder) return;
    const seconds = this.frames / decoder.rateHz;
    decoder.nominalKbps =
      this.log.bitrateKbps || (seconds < MIN_MEAN_SECONDS ? 0 : Math.round(inputBytes / seconds / 125));
    while (bytes.available >= decoder.frameBytes) {
      const frames = Math.min(decoder.maxFrames, Math.floor(bytes.available / decoder.frameBytes));
      this.sink.decode(bytes.bytes, bytes.at, bytes.at + frames * decoder.frameBytes);
      bytes.at += frames * decoder.frameBytes;
      this.frames += frames;
      if (this.sink.isFull) yield null;
    }
  }

  /** Null until the header is whole and audio follows it. */
  #readHeader(): DecodedAudio | null {
    const header = this.#bytes.view();
    if (header.length > MAX_HEADER_BYTES) throw unsupported("audio with over 16 MB of tags");
    let layout: ReturnType<typeof parseWavFormat> = "frames";
    let title = "";
    let at = FILE_HEADER_BYTES;
    while (!hasMagic(header, at, "data")) {
      const length = littleEndian(header, at + 4, 4);
      const body = header.subarray(at + CHUNK_HEADER_BYTES, at + CHUNK_HEADER_BYTES + length);
      if (at + CHUNK_HEADER_BYTES + length > header.length) return null;
      if (hasMagic(header, at, "fmt ")) layout = parseWavFormat(body, false);
      if (hasMagic(header, at, "LIST")) title = titleOf(parseRiffInfo(body));
      at += CHUNK_HEADER_BYTES + length + (length & 1);
    }
    if (at + CHUNK_HEADER_BYTES >= header.length || layout === "frames" || "foreign" in layout) return null;
    this.#bytes.at += at + CHUNK_HEADER_BYTES;
    this.#decoder = new DecodedAudio(layout, this.log.codec);
    this.sink.title(title || titleOf(this.tail));
    this.sink.loudness(this.log.lufs ?? this.sink.taggedLufs ?? this.tail.lufs);
    this.sink.startTrack(this.#decoder, null);
    return this.#decoder;
  }
}
