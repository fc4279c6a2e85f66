import { type ByteWindow, type Steps, waitFor } from "./byte-window.ts";
import { unsupported } from "./decoded.ts";
import { certainForeignKind, likelyForeignKind } from "./foreign.ts";
import { type DecodeOptions, type Demuxer, FORMATS, type Format, SIGNATURE_BYTES } from "./formats.ts";
import type { PacketSink } from "./packet-sink.ts";

/** Twice the longest Ogg page, in which a live stream may be joined. */
const MAX_OPENING_JUNK_BYTES = 128 * 1024;
/** A file may hold a damaged stretch, or a picture in a tag whose size is wrong. */
const MAX_JUNK_BYTES = 4 * 1024 * 1024;
/** A signature that misleads takes work to check, so it counts as this much junk. */
const FALSE_SIGNATURE_BYTES = 1024;
/** Enough to tell text from binary. */
const JUNK_SAMPLE_BYTES = 256;

/** Finds what the bytes are, plays it, and looks again wherever it ends or breaks off. */
export class Detector {
  readonly #demuxers = new Map<Format, Demuxer>();
  /** Since the last audio. */
  #junkBytes = 0;
  readonly #junkSample: number[] = [];

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
    private readonly options: DecodeOptions,
  ) {}

  *play(): Steps {
    const { input, sink } = this;
    const foreign = certainForeignKind(yield* input.peek(SIGNATURE_BYTES));
    if (foreign) throw unsupported(foreign);
    while (input.available >= SIGNATURE_BYTES || (yield* input.need(SIGNATURE_BYTES))) {
      const { position } = input;
      const { packets } = sink;
      for (const format of FORMATS) {
        if (format.matches(input.bytes, input.at)) yield* this.#demux(format);
        if (input.position !== position) break;
      }
      if (sink.packets > packets) this.#junkBytes = 0;
      if (input.position === position) this.#passJunk();
    }
    if (sink.packets > 0) return;
    if (input.position === 0) this.#junkSample.push(...input.view());
    throw sink.undecodable() ?? unsupported(this.#whatWasFound());
  }

  *#demux(format: Format): Steps {
    const { input } = this;
    const { position } = input;
    const demuxer = this.#demuxers.get(format) ?? new (yield* waitFor(format.load))(input, this.sink, this.options);
    this.#demuxers.set(format, demuxer);
    yield* demuxer.play();
    if (input.position === position) this.#junkBytes += format.falseMatchBytes ?? FALSE_SIGNATURE_BYTES;
  }

  #passJunk(): void {
    const { input, sink } = this;
    const byte = input.bytes[input.at] ?? 0;
    if (this.#junkSample.length < JUNK_SAMPLE_BYTES) this.#junkSample.push(byte);
    input.at = Math.min(input.end, input.at + 1);
    const isOpening = sink.packets === 0 && input.sizeBytes === undefined;
    if (++this.#junkBytes <= (isOpening ? MAX_OPENING_JUNK_BYTES : MAX_JUNK_BYTES)) return;
    throw unsupported(sink.packets === 0 ? this.#whatWasFound() : "audio that has turned into junk");
  }

  #whatWasFound(): string {
    if (this.#junkSample.length > 0) return likelyForeignKind(Uint8Array.from(this.#junkSample));
    return this.input.position === 0 ? "empty" : "a header or tag with no audio after it";
  }
}
