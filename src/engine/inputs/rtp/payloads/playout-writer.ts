import type { Decoder } from "../../../../media/codecs/decoder.ts";
import { MAX_RATE_HZ } from "../../../../media/containers/rtp-format.ts";
import { unsupported } from "../../../../media/decoded.ts";
import { Field, type LiveCells } from "../../live/live-cells.ts";
import type { Playout } from "../../live/playout.ts";
import type { FrameSink } from "./payload.ts";

const BITRATE_WINDOW_MS = 3000;
/** Room for the most that any decoder gives at once. Pages that none reaches take no memory. */
export const scratch: Float32Array = new Float32Array(2 * 65_536);

/** Decodes one stream's frames into the playout, and tells the status their format. */
export class PlayoutWriter implements FrameSink {
  /** Of the playout's time line, or 0 if the next audio is to begin a new one. */
  rateHz = 0;
  /** Since its user last set this to 0. */
  decodedFrames = 0;
  /** What the last of the codec's frames gave. */
  lastFrames = 0;
  private recentBytes = 0;
  private recentMs = 0;

  constructor(
    private readonly playout: Playout,
    private readonly status: LiveCells,
  ) {}

  decode(decoder: Decoder, bytes: Uint8Array, start: number, end: number, spoiltFrames: number): number {
    const frames = decoder.decode(bytes, start, end, scratch, 0);
    if (frames === 0) return 0;
    if (decoder.rateHz !== this.rateHz) {
      // The playout's memory goes by the rate, which a header may state as anything.
      if (!(decoder.rateHz > 0 && decoder.rateHz <= MAX_RATE_HZ)) throw unsupported(`audio at ${decoder.rateHz} Hz`);
      if (!this.playout.begin(decoder.rateHz)) return frames;
      this.rateHz = decoder.rateHz;
      this.decodedFrames = 0;
    }
    this.status.setFormat(decoder.codec, decoder.rateHz, decoder.channels);
    this.playout.append(scratch, Math.min(frames, spoiltFrames), frames);
    this.decodedFrames += frames;
    this.lastFrames = frames;
    return frames;
  }

  /** `bytes` gave the `decodedFrames`. */
  measureBitrate(bytes: number): void {
    const decodedMs = this.playout.toMs(this.decodedFrames);
    const kept = Math.max(0, 1 - decodedMs / BITRATE_WINDOW_MS);
    this.recentBytes = this.recentBytes * kept + bytes;
    this.recentMs = this.recentMs * kept + decodedMs;
    if (decodedMs > 0) this.status.set(Field.bitrateKbps, (this.recentBytes * 8) / this.recentMs);
  }
}
