import { addInto, type Channel } from "../channel.ts";
import { Gain } from "../dsp/gain.ts";
import { Limiter } from "../dsp/limiter.ts";
import { type Block, CHUNK_FRAMES, MAX_BLOCK_FRAMES } from "../inputs/input.ts";
import type { ProgrammeBus } from "../programme-bus.ts";
import { type ForwardSpec, forwardDelayMs } from "./forward-spec.ts";
import { OutputDelay } from "./output-delay.ts";
import { RtpSender } from "./rtp-sender.ts";
import { type Outlet, UdpOutlet } from "./udp-outlet.ts";

/** With nothing to play for this long it stops sending, so that the listeners turn to their own next source. */
const GIVE_UP_MS = 3000;
const NO_ORIGINS: readonly number[] = [];

/** Makes a mix of its own at unity gain, sends it on, and holds the box's output back until the listeners play it. */
export class Forwarder {
  sender: RtpSender | null = null;
  private readonly mix = new Float32Array(MAX_BLOCK_FRAMES * 2);
  private readonly duck = new Gain(1);
  private readonly limiter = new Limiter();
  private readonly delay = new OutputDelay();
  private soundedMs = -Infinity;

  constructor(private readonly openOutlet: (spec: ForwardSpec) => Outlet = (spec) => new UdpOutlet(spec)) {}

  /** The programme may stand still without that being heard. */
  get isProgrammeSilent(): boolean {
    return this.sender === null || this.duck.isSilent;
  }

  /** Each new spec has a new SSRC. */
  configure(spec: ForwardSpec | null): void {
    if (spec?.ssrc === this.sender?.spec.ssrc) return;
    this.sender?.close();
    this.sender = spec && new RtpSender(spec, this.openOutlet(spec));
  }

  /** Tells it what the block is made of. */
  follow(programme: ProgrammeBus, message: Channel | null, duckGain: number, block: Block): void {
    const { sender } = this;
    if (sender === null) return;
    this.duck.set(duckGain);
    if (programme.silentMs === 0 || message) this.soundedMs = block.presentationMs;
    sender.isSending = block.presentationMs - this.soundedMs < GIVE_UP_MS;
    sender.setOrigins(programme.onAir?.input.origins ?? NO_ORIGINS, message?.input.origins ?? NO_ORIGINS);
  }

  take(programme: Float32Array, message: Float32Array | null, block: Block): void {
    const { mix, sender } = this;
    if (sender === null) return;
    mix.set(programme);
    this.duck.apply(mix, block);
    if (message) addInto(mix, message, 0, block.frames * 2);
    this.limiter.apply(mix, block);
    sender.write(mix, block, CHUNK_FRAMES);
  }

  holdBack(stereo: Float32Array, block: Block): void {
    this.delay.apply(stereo, block, this.sender ? forwardDelayMs(this.sender.spec.bufferMs) : 0);
  }
}
