import { alsa, CLOCK_MONOTONIC, SND_PCM_STREAM_PLAYBACK } from "../../../native/alsa.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { CardRequest } from "../protocol.ts";
import type { AudioOutput } from "./audio-output.ts";
import { SilentOutput } from "./audio-output.ts";
import { openPcm, type PcmDevice, recoverPcm, type SampleFormat } from "./pcm-device.ts";
import { SamplePacker } from "./sample-packer.ts";

/** A card that is found empty this often in a row, with no underrun, has no clock: ALSA's `null` and `file`. */
const CLOCKLESS_AFTER_WRITES = 3;
/** A card that takes nothing for this long has hung, and is opened anew. Bluetooth needs a second or two to start. */
const HUNG_AFTER_MS = 4000;
const COARSE_PERIOD_MS = 5;

type WantedFormat = Pick<CardRequest, "rateHz" | "sampleFormat">;

/** For each format that may be asked for, all of them, nearest first. With none asked for, the widest is best. */
const NEAREST_FORMATS: Readonly<Record<string, readonly SampleFormat[]>> = {
  S16_LE: ["S16_LE", "S24_LE", "S24_3LE", "S32_LE"],
  S24_LE: ["S24_LE", "S24_3LE", "S32_LE", "S16_LE"],
  S24_3LE: ["S24_3LE", "S24_LE", "S32_LE", "S16_LE"],
  S32_LE: ["S32_LE", "S24_LE", "S24_3LE", "S16_LE"],
};

function shortfallOf({ rateHz, ratesHz, format, formats }: PcmDevice, wanted: WantedFormat): string | null {
  const lacks: string[] = [];
  if (wanted.rateHz !== 0 && wanted.rateHz !== rateHz) {
    const offered = [...new Set([...ratesHz, rateHz])].sort((a, b) => a - b);
    lacks.push(`the card lacks ${wanted.rateHz} Hz and has ${offered.join(", ")} Hz, so it plays at ${rateHz} Hz`);
  }
  if (wanted.sampleFormat in NEAREST_FORMATS && wanted.sampleFormat !== format) {
    const offered = `${formats.toSorted().join(", ")} at ${rateHz} Hz`;
    lacks.push(`the card lacks ${wanted.sampleFormat} and has ${offered}, so it plays ${format}`);
  }
  return lacks.join("; ") || null;
}

export class AlsaOutput implements AudioOutput {
  readonly rateHz: number;
  readonly sampleFormat: string;
  readonly bufferFrames: number;
  readonly periodFrames: number;
  readonly cardNumber: number;
  /** What it lacks of the rate and format that were asked for, or null. */
  readonly shortfall: string | null;
  queuedFrames = 0;
  delayFrames = 0;
  reportAgeMs = 0;
  underruns = 0;
  readonly pcm: PcmDevice;
  private readonly lib = alsa();
  private readonly packer: SamplePacker;
  /** Each is a little-endian `long`, of which the low half is enough. */
  private readonly availableCell = new Int32Array(2);
  private readonly delayCell = new Int32Array(2);
  /** Each is a `timespec`, whose two halves fit in the low half of their `long`. */
  private readonly stampCell = new Int32Array(4);
  private readonly nowCell = new Int32Array(4);
  private readonly ownClock: SilentOutput;
  private vanishedWrites = 0;
  private unflushedFrames = 0;
  private hasWritten = false;
  private progressMs = Number.NaN;

  constructor(
    private readonly name: string,
    wanted: WantedFormat = { rateHz: 0, sampleFormat: "auto" },
  ) {
    const formats = NEAREST_FORMATS[wanted.sampleFormat] ?? NEAREST_FORMATS.S32_LE ?? [];
    this.pcm = openPcm({ name, stream: SND_PCM_STREAM_PLAYBACK, formats, rateHz: wanted.rateHz });
    this.cardNumber = this.pcm.cardNumber;
    this.shortfall = shortfallOf(this.pcm, wanted);
    this.rateHz = this.pcm.rateHz;
    this.sampleFormat = this.pcm.format;
    this.bufferFrames = this.pcm.bufferFrames;
    this.periodFrames = this.pcm.periodFrames;
    this.packer = new SamplePacker(this.pcm.format, this.pcm.channels, this.bufferFrames);
    this.ownClock = new SilentOutput(this.rateHz);
  }

  measure(nowMs: number): void {
    const result = this.lib.snd_pcm_avail_delay(this.pcm.handle, this.availableCell, this.delayCell);
    if (result < 0) this.recover(result);
    this.queuedFrames = result < 0 ? 0 : Math.max(0, this.bufferFrames - (this.availableCell[0] as number));
    this.delayFrames = result < 0 ? 0 : Math.max(0, this.delayCell[0] as number);
    this.reportAgeMs = this.mayBeStale ? this.readAgeMs() : 0;
    this.ownClock.measure(nowMs);
    if (this.queuedFrames > 0 || result < 0) this.vanishedWrites = 0;
    else if (this.hasWritten) this.vanishedWrites++;
    if (this.vanishedWrites >= CLOCKLESS_AFTER_WRITES)
      this.queuedFrames = this.delayFrames = this.ownClock.queuedFrames;
    else this.ownClock.queuedFrames = this.queuedFrames;
    if (this.hasWritten || Number.isNaN(this.progressMs)) this.progressMs = nowMs;
    this.hasWritten = false;
    if (nowMs - this.progressMs > HUNG_AFTER_MS) {
      throw new Fault(ErrorCode.noOutput, `the ALSA device "${this.name}" has stopped taking audio`);
    }
  }

  write(stereo: Float32Array, frames: number): void {
    this.packer.pack(stereo, frames, this.unflushedFrames);
    this.unflushedFrames += frames;
    this.ownClock.write(stereo, frames);
  }

  flush(): void {
    if (this.unflushedFrames === 0) return;
    const result = this.lib.snd_pcm_writei(this.pcm.handle, this.packer.bytes, this.unflushedFrames);
    this.unflushedFrames = 0;
    if (result < 0) this.recover(result);
    else this.hasWritten = true;
  }

  close(): void {
    this.lib.snd_pcm_close(this.pcm.handle);
  }

  /** A driver that adds nothing to its position does not interpolate. With a short period it hardly matters. */
  private get mayBeStale(): boolean {
    const isCoarse = this.periodFrames * 1000 > COARSE_PERIOD_MS * this.rateHz;
    return isCoarse && this.queuedFrames > 0 && this.delayFrames === this.queuedFrames;
  }

  /** The kernel stamps the moment at which it first saw the position: for such a driver, in the card's interrupt. */
  private readAgeMs(): number {
    const { lib, stampCell: stamp, nowCell: now } = this;
    const availableFrames = this.availableCell[0];
    if (lib.snd_pcm_htimestamp(this.pcm.handle, this.availableCell, stamp) < 0) return 0;
    lib.clock_gettime(CLOCK_MONOTONIC, now);
    const ageMs =
      ((now[0] as number) - (stamp[0] as number)) * 1000 + ((now[2] as number) - (stamp[2] as number)) / 1e6;
    // A plugin may give no time, or that of another clock.
    const isCredible = ageMs >= 0 && ageMs * this.rateHz <= 2000 * this.periodFrames;
    return isCredible && this.availableCell[0] === availableFrames ? ageMs : 0;
  }

  private recover(result: number): void {
    if (recoverPcm(this.pcm.handle, this.name, result)) this.underruns++;
  }
}
