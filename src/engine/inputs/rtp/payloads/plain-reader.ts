import type { Decoder } from "../../../../media/codecs/decoder.ts";
import type { FrameSink, PayloadReader } from "./payload.ts";

/** Well within what each decoder takes at once. */
const PIECE_TICKS = 4096;

/** For PCM, G.711, G.722 and Opus, where a payload is just what the decoder takes. */
export class PlainReader implements PayloadReader {
  readonly pendingFrames = 0;
  private readonly pieceBytes: number;

  /** `tickBytes` is 0 where a payload cannot be cut. */
  constructor(
    readonly decoder: Decoder,
    tickBytes: number,
    private readonly sink: FrameSink,
  ) {
    this.pieceBytes = tickBytes * PIECE_TICKS || Infinity;
  }

  read(bytes: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; at += this.pieceBytes) {
      this.sink.decode(this.decoder, bytes, at, Math.min(end, at + this.pieceBytes), 0);
    }
  }

  close(): void {
    this.decoder.close();
  }
}
