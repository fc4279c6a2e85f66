// How Linux 6.12's drivers report a card's position. vcard.c does the same sums in real time.
import type { AudioOutput } from "../../src/engine/output/audio-output.ts";

/** In frames, at 48 kHz. */
export interface CardModel {
  /** The position moves by this much at a time, once that has sounded. It is also the period, if over 128. */
  step: number;
  /** How much the driver takes from the ring ahead of time, in whole USB frames of 1 ms. */
  inFlight?: number;
  /** How fast the delay falls between steps: 1 is true, and 0 is not at all. */
  interpolation?: number;
  /** It says when the position last moved. */
  hasTimestamps?: boolean;
}

export const CARD_MODELS = {
  ideal: { step: 1 },
  /** bcm2835-pcm.c: the GPU reports every 10 ms, and the driver subtracts the time since. */
  jack: { step: 480, interpolation: 1 },
  /** sound/usb/pcm.c, snd_usb_pcm_delay: what is in flight, less the USB frames since the last transfer came back. */
  usb: { step: 128, inFlight: 768, interpolation: 1 },
  /** The same on dwc2, whose dwc2_hcd_get_frame_number counts eight microframes to the millisecond. */
  "usb-pi3": { step: 128, inFlight: 768, interpolation: 8 },
  /** alsa-lib's pcm_dmix.c over a card that moves once a period: the delay is the ring's fill and no more. */
  dmix: { step: 1024 },
} satisfies Record<string, CardModel>;

export type CardName = keyof typeof CARD_MODELS;

const USB_FRAME = 48;

const roundedDown = (frames: number, step: number) => Math.floor(frames / step) * step;

/** A card on virtual time. It starts at its first write, and stops when it runs dry. */
export class ModelOutput implements AudioOutput {
  readonly rateHz = 48_000;
  readonly sampleFormat = "S32_LE";
  readonly bufferFrames = 16_384;
  readonly periodFrames: number;
  queuedFrames = 0;
  delayFrames = 0;
  reportAgeMs = 0;
  underruns = 0;
  private readonly framesPerMs: number;
  private startedMs = 0;
  private written = 0;
  private taken = 0;

  constructor(
    private readonly model: CardModel,
    ppm = 0,
  ) {
    this.periodFrames = Math.max(128, model.step);
    this.framesPerMs = 48 * (1 + ppm / 1e6);
  }

  /** When the next frame that is written will truly sound. */
  get presentationMs() {
    return this.startedMs + this.written / this.framesPerMs;
  }

  measure(nowMs: number) {
    if (nowMs > this.presentationMs || this.written === 0) {
      if (this.written > 0) this.underruns++;
      [this.startedMs, this.written, this.taken] = [nowMs, 0, 0];
    }
    const { step, inFlight = 0, interpolation = 0, hasTimestamps } = this.model;
    const sounded = Math.floor((nowMs - this.startedMs) * this.framesPerMs);
    const retired = roundedDown(sounded, step);
    const sendable = roundedDown(Math.max(0, this.written - 1), USB_FRAME);
    this.taken = Math.max(this.taken, inFlight ? Math.min(retired + inFlight, sendable) : retired);
    const since = (sounded - retired) * interpolation;
    const heard = inFlight ? Math.min(this.taken, retired + roundedDown(since, USB_FRAME)) : retired + since;
    this.queuedFrames = this.written - this.taken;
    this.delayFrames = this.written - heard;
    this.reportAgeMs = hasTimestamps ? (sounded - retired) / this.framesPerMs : 0;
  }

  write(_stereo: Float32Array, frames: number) {
    this.written += frames;
  }

  flush() {}

  close() {}
}
