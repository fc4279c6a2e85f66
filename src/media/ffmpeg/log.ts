import { latin1 } from "../bytes.ts";
import { CODECS, type Codec, type CodecName } from "../codecs.ts";
import { lufsOf } from "../tags/tag-text.ts";

const MAX_LINE_LENGTH = 500;
/** In OpenMG and in Matroska. */
const DRM = /^\[oma @ \w+\] File is encrypted|^ +enc_key_id +:/;

/** What FFmpeg says of its input. Tags are quoted in it too, but always indented further than the lines that we read. */
export class FfmpegLog {
  /** FFmpeg's name for the codec of the stream that it decodes, or "". */
  codecId = "";
  /** As the file states it, or 0. */
  bitrateKbps = 0;
  lufs: number | undefined;
  isProtected = false;
  /** It only guessed at the format. */
  isGuess = false;
  decodingErrors = 0;
  #line = "";
  #fileKbps = 0;
  #streamKbps: number[] = [];

  get codec(): CodecName {
    const entry = Object.entries<Codec>(CODECS).find(([, { ffmpeg }]) => ffmpeg?.test(this.codecId));
    return (entry?.[0] as CodecName | undefined) ?? "other";
  }

  add(bytes: Uint8Array): void {
    const lines = (this.#line + latin1(bytes, 0, bytes.length)).split("\n");
    this.#line = lines.pop()?.slice(0, MAX_LINE_LENGTH) ?? "";
    for (const line of lines) this.#read(line.slice(0, MAX_LINE_LENGTH));
  }

  #read(line: string): void {
    this.isProtected ||= DRM.test(line);
    this.isGuess ||= /^\[[\w,]+ @ \w+\] Format \S+ detected only with low score/.test(line);
    if (/^(\[.*?\] )*(Error while decoding|Error submitting packet|Decoding error)/.test(line)) this.decodingErrors++;
    if (this.codecId !== "") return;
    const [, key = "", value = ""] = /^ {4,8}(\w+) *: (.*)/.exec(line) ?? [];
    this.lufs ??= lufsOf(key, value);
    this.#fileKbps ||= Number(/^ {2}Duration: .* bitrate: (\d+) kb/.exec(line)?.[1] ?? 0);
    const [, listed, kbps] = /^ {2}Stream #0:(\d{1,3})\b.*: Audio: .* (\d+) kb\/s/.exec(line) ?? [];
    if (listed) this.#streamKbps[Number(listed)] = Number(kbps);
    const [, chosen, codecId] = /^ {2}Stream #0:(\d+) -> #0:0 \((\w+)/.exec(line) ?? [];
    if (!codecId) return;
    this.codecId = codecId;
    this.bitrateKbps = this.#streamKbps[Number(chosen)] ?? this.#fileKbps;
  }
}
