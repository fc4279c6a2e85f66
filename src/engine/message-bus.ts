import { type Channel, type CreateInput, dropRetired, playChannels, reconcile } from "./channel.ts";
import { type Block, blockMs } from "./inputs/input.ts";
import type { NumberedInput } from "./protocol.ts";

/** Short enough to keep the first consonant. */
const FADE_MS = 5;
/** Bridges a hiccup of the sender, so that the programme does not blurt into a sentence. */
const HANG_OVER_MS = 300;

/** The messages. The first to start plays to its end. */
export class MessageBus {
  channels: readonly Channel[] = [];
  current: Channel | null = null;
  private quietMs = 0;

  configure(inputs: readonly NumberedInput[], create: CreateInput): void {
    this.channels = reconcile(this.channels, inputs, create);
    if (this.current?.isRetired) this.current = null;
  }

  /** False if nothing was heard, in which case `mix` holds nothing of use. */
  render(mix: Float32Array, block: Block): boolean {
    const channels = this.channels;
    for (let index = 0; index < channels.length; index++) (channels[index] as Channel).input.poll(block);
    this.quietMs = this.current?.input.soundAheadMs === 0 ? this.quietMs + blockMs(block) : 0;
    if (this.quietMs > (this.current?.input.hasEnded ? 0 : HANG_OVER_MS)) this.current = null;
    // In the same block, so that the programme does not blurt between two messages.
    this.current ??= channels.find(isReady) ?? null;
    const isHeard = playChannels(channels, this.current, FADE_MS, mix, block);
    this.channels = dropRetired(channels);
    return isHeard;
  }
}

function isReady(channel: Channel): boolean {
  return channel.input.isPrimed && !channel.isRetired;
}
