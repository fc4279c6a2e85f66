import { addInto, type Channel, type CreateInput } from "./channel.ts";
import { Gain } from "./dsp/gain.ts";
import { OutputStage } from "./dsp/output-stage.ts";
import { type Block, blockMs, type Input, MAX_BLOCK_FRAMES } from "./inputs/input.ts";
import { MessageBus } from "./message-bus.ts";
import { type EngineConfig, Meter } from "./messages.ts";
import { ProgrammeBus } from "./programme-bus.ts";
import { Tap } from "./tap.ts";

/** The stages of the audio, wired in order. It has no clock and no card. */
export class Mixer {
  readonly programme = new ProgrammeBus();
  private readonly messages = new MessageBus();
  private readonly programmeGain: Gain;
  private readonly messageGain: Gain;
  private readonly stage = new OutputStage();
  private readonly mix = new Float32Array(MAX_BLOCK_FRAMES * 2);
  private readonly messageMix = new Float32Array(MAX_BLOCK_FRAMES * 2);
  readonly meters: Float64Array;
  private tap: Tap | null = null;

  constructor(
    private config: EngineConfig,
    private readonly createInput: CreateInput,
  ) {
    this.programmeGain = new Gain(config.sound.programmeGain);
    this.messageGain = new Gain(config.sound.messageGain);
    this.meters = new Float64Array(config.meters);
  }

  /** The shortest among the inputs that need a low delay, or Infinity if none does. */
  get allowanceMs(): number {
    return this.messages.channels.reduce(leastAllowanceMs, this.programme.channels.reduce(leastAllowanceMs, Infinity));
  }

  get hasFadedOut(): boolean {
    return this.stage.isSilent;
  }

  /** `isOpen` false fades everything out, before the card is closed. */
  configure(config: EngineConfig, isOpen: boolean): void {
    this.config = config;
    this.programme.configure(config, this.createInput);
    this.messages.configure(config.messages, this.createInput);
    this.messageGain.set(config.sound.messageGain);
    this.stage.configure(config.sound, isOpen);
    this.tap = config.tap && new Tap(config.tap);
  }

  /** The result is valid until the next call. */
  render(block: Block): Float32Array {
    const { mix, messageMix } = this;
    const sound = this.config.sound;
    this.programme.render(mix, block);
    const hasMessage = this.messages.render(messageMix, block);
    this.programmeGain.set(sound.programmeGain * (this.messages.current ? sound.duckGain : 1));
    this.programmeGain.apply(mix, block);
    if (hasMessage) {
      this.messageGain.apply(messageMix, block);
      addInto(mix, messageMix, 0, block.frames * 2);
    } else this.messageGain.settle();
    this.stage.apply(mix, block);
    this.tap?.write(mix, block.frames);
    this.writeMeters(block);
    return mix;
  }

  close(): void {
    for (const input of this.inputs()) input.close();
  }

  closeLiveInputs(): void {
    for (const input of this.inputs()) if (input.needsLowDelay) input.close();
  }

  private inputs(): Input[] {
    return [...this.programme.channels, ...this.messages.channels].map(({ input }) => input);
  }

  private writeMeters(block: Block): void {
    const meters = this.meters;
    meters[Meter.onAirId] = this.programme.onAirId;
    meters[Meter.messageId] = this.messages.current?.id ?? 0;
    meters[Meter.leftPeak] = this.stage.leftPeak;
    meters[Meter.rightPeak] = this.stage.rightPeak;
    meters[Meter.silentMs] = this.programme.silentMs;
    meters[Meter.playedMs] = (meters[Meter.playedMs] as number) + blockMs(block);
  }
}

function leastAllowanceMs(leastMs: number, { input }: Channel): number {
  return input.needsLowDelay ? Math.min(leastMs, input.allowanceMs ?? 0) : leastMs;
}
