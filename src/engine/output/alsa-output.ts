import { alsa, SND_PCM_STREAM_PLAYBACK } from "../../../native/alsa.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { AudioOutput } from "./audio-output.ts";
import { SilentOutput } from "./audio-output.ts";
import { openPcm, type PcmDevice, recoverPcm } from "./pcm-device.ts";
import { SamplePacker } from "./sample-packer.ts";

/** A card that is found empty this often in a row, with no underrun, has no clock: ALSA's `null` and `file`. */
const CLOCKLESS_AFTER_WRITES = 3;
/** A card that takes nothing for this long has hung, and is opened anew. Bluetooth needs a second or two to start. */
const HUNG_AFTER_MS = 4000;

export class AlsaOutput implements AudioOutput {
  readonly rateHz: number;
  readonly sampleFormat: string;
  readonly bufferFrames: number;
  readonly periodFrames: number;
  queuedFrames = 0;
  delayFrames = 0;
  underruns = 0;
  private readonly lib = alsa();
  private readonly pcm: PcmDevice;
  private readonly packer: SamplePacker;
  /** Each is a little-endian `long`, of which the low half is enough. */
  private readonly availableCell = new Int32Array(2);
  private readonly delayCell = new Int32Array(2);
  private readonly ownClock: SilentOutput;
  private vanishedWrites = 0;
  private unflushedFrames = 0;
  private hasWritten = false;
  private progressMs = Number.NaN;

  constructor(private readonly name: string) {
    this.pcm = openPcm({ name, stream: SND_PCM_STREAM_PLAYBACK, formats: ["S32_LE", "S24_LE", "S24_3LE", "S16_LE"] });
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

  private recover(result: number): void {
    if (recoverPcm(this.pcm.handle, this.name, result)) this.underruns++;
  }
}
