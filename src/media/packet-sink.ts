import type { Decoder } from "./codecs/decoder.ts";
import { type AudioFormat, type Decoded, ForFfmpeg, unsupported } from "./decoded.ts";
import { FormatTracker } from "./format-tracker.ts";

/** An item is a quarter of a second at most rates, so that the consumer's work for each is spread thin. */
const ITEMS_PER_SECOND = 4;
const MAX_ITEM_FRAMES = 12_000;
/** About five seconds: longer than any stream takes to repeat its configuration. */
const MAX_FAILED_PACKETS = 200;
/** Ten minutes. An index could otherwise keep us decoding for days what it then cuts away. */
const MAX_TRIMMED_FRAMES = 600 * 48_000;

/** Which frames of a track are heard, counted from its first decoded one. */
export interface Trim {
  readonly start: number;
  readonly end: number;
  /** Audio that goes on past this point is heard again, since the stated length was wrong. */
  readonly total: number;
  /** The rate at which `start` and `end` count, where it may not be the decoder's. */
  readonly unitHz?: number;
}

export const UNTRIMMED: Trim = { start: 0, end: Infinity, total: Infinity };

/** Owns the decoder in use, and gathers what it makes into items. It outlives containers, so that joins do not click. */
export class PacketSink {
  trim: Trim = UNTRIMMED;
  /** Frames decoded since `startTrack`, trimmed ones too. */
  trackFrames = 0;
  /** Packets that have given audio, over the whole stream. */
  packets = 0;
  lastTitle = "";
  taggedLufs: number | undefined;
  #decoder: Decoder | null = null;
  #key: string | number | null = null;
  readonly #formats = new FormatTracker();
  #format: AudioFormat | null = null;
  #samples = new Float32Array(0);
  /** The frames from `#start` to `#end` are not yet in an item. */
  #start = 0;
  #end = 0;
  #ready: Decoded[] = [];
  #failedPackets = 0;
  /** Since the last that was kept. */
  #trimmedFrames = 0;

  /** Names the configuration of the decoder in use. */
  get key(): string | number | null {
    return this.#key;
  }

  /** Once true, the container must yield before it decodes again. */
  get isFull(): boolean {
    return (
      this.#end >= MAX_ITEM_FRAMES ||
      this.#end * ITEMS_PER_SECOND >= (this.#format?.rateHz ?? Infinity) ||
      this.#ready.length > 0
    );
  }

  /** Whether the rest of the track is trimmed away. */
  get isPastEnd(): boolean {
    const { end, unitHz } = this.trim;
    const rateHz = this.#format?.rateHz ?? 0;
    return this.trackFrames > 0 && this.trackFrames >= (end * rateHz) / (unitHz || rateHz);
  }

  /** Takes over a new decoder. `key` lets a container see later that it can carry on with it. */
  startTrack(decoder: Decoder, key: string | number | null, trim: Trim = UNTRIMMED): void {
    this.close();
    this.#decoder = decoder;
    this.#key = key;
    this.trim = trim;
    this.trackFrames = 0;
  }

  decode(bytes: Uint8Array, start: number, end: number): void {
    const decoder = this.#decoder;
    if (!decoder) return;
    if (this.#samples.length < (this.#end + decoder.maxFrames) * 2) this.#grow(decoder.maxFrames);
    const frames = decoder.decode(bytes, start, end, this.#samples, this.#end);
    if (frames === 0) {
      if (++this.#failedPackets > MAX_FAILED_PACKETS) throw this.undecodable();
      return;
    }
    this.#failedPackets = 0;
    this.packets++;
    const format = this.#formats.update(decoder, end - start, frames);
    if (format !== this.#format) this.#cut();
    this.#format = format;
    this.#keep(frames, format.rateHz / (this.trim.unitHz || format.rateHz));
  }

  /** The fault to give if the packets since the last good one are all there is, or null if none has failed. */
  undecodable(): Error | null {
    if (this.#failedPackets === 0) return null;
    const what = `${this.#decoder?.codec} that is damaged, encrypted or in an unsupported profile`;
    return new ForFfmpeg(what, { isAudio: false });
  }

  title(title: string): void {
    if (title === "" || title === this.lastTitle) return;
    this.lastTitle = title;
    this.#cut();
    this.#ready.push({ kind: "title", title });
  }

  /** What the tags say of the audio that follows. */
  loudness(lufs: number | undefined): void {
    if (lufs !== this.taggedLufs) this.#cut();
    this.taggedLufs = lufs;
  }

  /** The next item, which is valid until `decode` is called again. */
  next(): Decoded | undefined {
    this.#cut();
    this.#start = this.#end = 0;
    return this.#ready.shift();
  }

  close(): void {
    this.#decoder?.close();
    this.#decoder = this.#key = null;
  }

  #grow(packetFrames: number): void {
    const grown = new Float32Array((Math.max(MAX_ITEM_FRAMES, this.#end) + packetFrames) * 2);
    grown.set(this.#samples.subarray(0, this.#end * 2));
    this.#samples = grown;
  }

  #keep(frames: number, framesPerUnit: number): void {
    const first = this.trackFrames;
    this.trackFrames += frames;
    const from = Math.max(0, Math.round(this.trim.start * framesPerUnit) - first);
    const to = first >= this.trim.total ? frames : Math.min(frames, Math.round(this.trim.end * framesPerUnit) - first);
    this.#trimmedFrames = to <= from ? this.#trimmedFrames + frames : 0;
    if (this.#trimmedFrames > MAX_TRIMMED_FRAMES) throw unsupported("audio that its own header cuts away");
    if (to <= from) return;
    if (from > 0) this.#samples.copyWithin(this.#end * 2, (this.#end + from) * 2, (this.#end + to) * 2);
    this.#end += to - from;
  }

  #cut(): void {
    const format = this.#format;
    while (format && this.#start < this.#end) {
      const end = Math.min(this.#end, this.#start + format.rateHz);
      const samples = this.#samples.subarray(this.#start * 2, end * 2);
      this.#ready.push({ kind: "audio", samples, format, taggedLufs: this.taggedLufs });
      this.#start = end;
    }
  }
}
