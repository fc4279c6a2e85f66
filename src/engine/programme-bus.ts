import { type Channel, type CreateInput, dropRetired, playChannels, reconcile } from "./channel.ts";
import { type Block, blockMs } from "./inputs/input.ts";
import type { EngineConfig } from "./protocol.ts";
import { Selector } from "./selector.ts";

const STOP_FADE_MS = 30;
/** Beyond the cross-fade: the block that was polled last, the next one, and the selector's own notice. */
const CALM_AHEAD_MS = 1000;

/** The sources, of which the selector puts one on air. */
export class ProgrammeBus {
  channels: readonly Channel[] = [];
  /** How long there has been no sound while there should be. */
  silentMs = 0;
  private candidates: readonly Channel[] = [];
  private readonly selector = new Selector<Channel>();
  private isPlaying = false;
  private crossfadeMs = 0;
  private fadeMs = STOP_FADE_MS;

  get onAir(): Channel | null {
    return this.selector.current;
  }

  get onAirId(): number {
    return this.selector.current?.id ?? 0;
  }

  /** Sound is expected at any moment. */
  get isStarting(): boolean {
    return this.isPlaying && this.selector.isChoosing && this.selector.current === null;
  }

  /** The best source is on air, and the selector has nothing to decide for some time. */
  get isCalm(): boolean {
    const { current, isChoosing } = this.selector;
    if (isChoosing || !current || current !== this.candidates[0]) return false;
    return (current.input.uneventfulMs ?? 0) > this.crossfadeMs + CALM_AHEAD_MS;
  }

  configure(config: EngineConfig, create: CreateInput): void {
    const before = this.candidates;
    this.channels = reconcile(this.channels, config.programme, create);
    this.candidates = this.channels.filter((channel) => !channel.isRetired);
    this.crossfadeMs = config.crossfadeMs;
    const current = this.selector.current;
    const betterOnes = current?.isRetired === false ? this.candidates.indexOf(current) : this.candidates.length;
    const hasNewBetter = this.candidates.slice(0, betterOnes).some((channel) => !before.includes(channel));
    if (hasNewBetter || current?.isRetired || (config.isPlaying && !this.isPlaying)) this.selector.isChoosing = true;
    this.isPlaying = config.isPlaying;
    // A stream plays on from its buffer until its successor is ready. A socket has to be freed for it.
    if (!this.isPlaying || (current?.isRetired && (current.input.needsLowDelay || !current.isHeard))) this.takeOffAir();
  }

  render(mix: Float32Array, block: Block): void {
    const { channels, selector } = this;
    for (let index = 0; index < channels.length; index++) {
      const { input } = channels[index] as Channel;
      input.follow?.(selector.current?.input ?? null);
      input.poll(block);
    }
    if (this.isPlaying) {
      const before = selector.current;
      selector.update(this.candidates, blockMs(block), this.crossfadeMs);
      if (selector.current !== before) this.fadeMs = selector.fadeMs;
      if (selector.current?.isRetired && !selector.isChoosing) this.takeOffAir();
    }
    if (!playChannels(channels, selector.current, this.fadeMs, mix, block, selector.isCoherent))
      mix.fill(0, 0, block.frames * 2);
    this.channels = dropRetired(channels);
    const shouldSound = this.isPlaying && this.candidates.length > 0;
    this.silentMs = shouldSound && !selector.current?.input.soundAheadMs ? this.silentMs + blockMs(block) : 0;
  }

  private takeOffAir(): void {
    this.selector.release();
    this.fadeMs = STOP_FADE_MS;
  }
}
