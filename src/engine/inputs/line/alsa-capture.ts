import { alsa, SND_PCM_STREAM_CAPTURE } from "../../../../native/alsa.ts";
import { PcmDecoder } from "../../../media/codecs/pcm.ts";
import { alsaFault, openPcm, type PcmDevice, recoverPcm, SAMPLE_BYTES } from "../../output/pcm-device.ts";
import { firstPairMask } from "../live/live-input.ts";

/** A device that has this much ready as soon as it starts has no clock: ALSA's `null`, and `file` on top of it. */
const CLOCKLESS_MS = 100;

/** A capture device, or a model of one. */
export interface Capture {
  readonly rateHz: number;
  readonly channels: number;
  readonly periodFrames: number;
  /** As of the last `read`: captured, and not read yet. */
  readonly backlogFrames: number;
  /** Never waits. Returns how many frames it wrote, and throws once the device is gone. */
  read(stereo: Float32Array, nowMs: number): number;
  close(): void;
}

export class AlsaCapture implements Capture {
  readonly rateHz: number;
  readonly channels: number;
  readonly periodFrames: number;
  backlogFrames = 0;
  private readonly lib = alsa();
  private readonly pcm: PcmDevice;
  private readonly decoder: PcmDecoder;
  private readonly bytes: Uint8Array;
  /** Each is a little-endian `long`, of which the low half is enough. */
  private readonly availableCell = new Int32Array(2);
  private readonly delayCell = new Int32Array(2);
  private readonly isClockless: boolean;
  private startedMs = Number.NaN;
  private readFrames = 0;

  constructor(private readonly name: string) {
    this.pcm = openPcm({ name, stream: SND_PCM_STREAM_CAPTURE, formats: ["S16_LE", "S32_LE", "S24_3LE"] });
    ({ rateHz: this.rateHz, channels: this.channels, periodFrames: this.periodFrames } = this.pcm);
    const { rateHz, channels } = this;
    try {
      this.decoder = new PcmDecoder({
        encoding: "signed",
        sampleBytes: SAMPLE_BYTES[this.pcm.format],
        bigEndian: false,
        rateHz,
        channels,
        channelMask: firstPairMask(channels),
      });
      this.bytes = new Uint8Array(this.decoder.maxFrames * this.decoder.frameBytes);
      this.start();
      this.isClockless = this.isFullAtOnce();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  read(stereo: Float32Array, nowMs: number): number {
    const { lib, pcm, decoder } = this;
    const result = lib.snd_pcm_avail_delay(pcm.handle, this.availableCell, this.delayCell);
    if (result < 0) return this.recover(result);
    const readyFrames = this.readyFrames(this.availableCell[0] ?? 0, nowMs);
    const wantedFrames = Math.min(readyFrames, stereo.length / 2, decoder.maxFrames);
    const frames = wantedFrames > 0 ? lib.snd_pcm_readi(pcm.handle, this.bytes, wantedFrames) : 0;
    if (frames < 0) return this.recover(frames);
    this.readFrames += frames;
    this.backlogFrames = readyFrames - frames;
    return decoder.decode(this.bytes, 0, frames * decoder.frameBytes, stereo, 0);
  }

  close(): void {
    this.lib.snd_pcm_close(this.pcm.handle);
  }

  private start(): void {
    const result = this.lib.snd_pcm_start(this.pcm.handle);
    if (result < 0) throw alsaFault(this.name, "does not start to capture", result);
  }

  private isFullAtOnce(): boolean {
    this.lib.snd_pcm_avail_delay(this.pcm.handle, this.availableCell, this.delayCell);
    return (this.availableCell[0] ?? 0) >= Math.min(this.pcm.bufferFrames, (CLOCKLESS_MS * this.rateHz) / 1000);
  }

  private readyFrames(availableFrames: number, nowMs: number): number {
    if (!this.isClockless) return availableFrames;
    if (Number.isNaN(this.startedMs)) this.startedMs = nowMs;
    return Math.floor(((nowMs - this.startedMs) * this.rateHz) / 1000) - this.readFrames;
  }

  private recover(result: number): number {
    if (recoverPcm(this.pcm.handle, this.name, result)) this.start();
    return 0;
  }
}
