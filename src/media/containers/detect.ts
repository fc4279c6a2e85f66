import type { ByteWindow } from "../byte-window.ts";
import type { Output } from "../output.ts";
import { type Steps, waitFor } from "../steps.ts";
import { unsupported } from "../unsupported.ts";
import type { Container } from "./container.ts";
import { certainForeignKind, likelyForeignKind } from "./foreign.ts";
import { mayStartFrames, playFrames, startsFrames } from "./frames.ts";
import { SIGNATURE_BYTES, SIGNATURES, type Signature } from "./signatures.ts";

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
  readonly #containers = new Map<Signature, Container>();
  /** Since the last audio. */
  #junkBytes = 0;
  readonly #junkSample: number[] = [];

  constructor(
    private readonly input: ByteWindow,
    private readonly output: Output,
  ) {}

  *play(): Steps {
    const { input, output } = this;
    const foreign = certainForeignKind(yield* input.peek(SIGNATURE_BYTES));
    if (foreign) throw unsupported(foreign);
    while (input.available >= SIGNATURE_BYTES || (yield* input.need(SIGNATURE_BYTES))) {
      const { position } = input;
      const { packets } = output;
      if (mayStartFrames(input) && (yield* startsFrames(input, output))) {
        yield* this.#playFrames();
      } else {
        const signature = this.#signature();
        if (signature) yield* this.#playContainer(signature);
      }
      if (output.packets > packets) this.#junkBytes = 0;
      if (input.position === position) this.#passJunk();
    }
    if (output.packets > 0) return;
    if (input.position === 0) this.#junkSample.push(...input.view());
    throw output.undecodable() ?? unsupported(this.#whatWasFound());
  }

  #signature(): Signature | null {
    for (const signature of SIGNATURES) if (signature.matches(this.input.bytes, this.input.at)) return signature;
    return null;
  }

  *#playFrames(): Steps {
    const { input, output } = this;
    if (output.packets === 0 && output.lastTitle === "" && input.canSeek) {
      const { readTailTitle } = yield* waitFor(() => import("../tags/stream-tags.ts"));
      output.title(yield* readTailTitle(input));
      // Coming back emptied the window, and a file may have been replaced meanwhile.
      yield* input.need(SIGNATURE_BYTES);
      if (!mayStartFrames(input)) return;
    }
    yield* playFrames(input, output);
  }

  *#playContainer(signature: Signature): Steps {
    const { input } = this;
    const { position } = input;
    const stride = signature.repeatsAfterBytes ?? 0;
    const ahead = yield* input.peek(2 * stride + 1);
    if (ahead[stride] !== ahead[0] || ahead[2 * stride] !== ahead[0]) return;
    const container = this.#containers.get(signature) ?? new (yield* waitFor(signature.load))(input, this.output);
    this.#containers.set(signature, container);
    yield* container.play();
    if (input.position === position) this.#junkBytes += FALSE_SIGNATURE_BYTES;
  }

  #passJunk(): void {
    const { input, output } = this;
    const byte = input.bytes[input.at] ?? 0;
    if (this.#junkSample.length < JUNK_SAMPLE_BYTES) this.#junkSample.push(byte);
    input.at = Math.min(input.end, input.at + 1);
    const isOpening = output.packets === 0 && input.sizeBytes === undefined;
    if (++this.#junkBytes <= (isOpening ? MAX_OPENING_JUNK_BYTES : MAX_JUNK_BYTES)) return;
    throw unsupported(output.packets === 0 ? this.#whatWasFound() : "audio that has turned into junk");
  }

  #whatWasFound(): string {
    if (this.#junkSample.length > 0) return likelyForeignKind(Uint8Array.from(this.#junkSample));
    return this.input.position === 0 ? "empty" : "a header or tag with no audio after it";
  }
}
