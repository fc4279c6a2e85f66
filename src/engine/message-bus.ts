import { threadOriginMs } from "../../native/libc.ts";
import { type Channel, type CreateInput, dropRetired, playChannels, reconcile } from "./channel.ts";
import { type Block, blockMs } from "./inputs/input.ts";
import type { Cue, MessageInput } from "./protocol.ts";

/** Short enough to keep the first consonant. */
const FADE_MS = 5;
/** Bridges a hiccup of the sender, so that the programme does not blurt into a sentence. */
const HANG_OVER_MS = 300;
/** A cue that holds the programme does so this long after its start: the two blocks in which the programme fades out. */
export const HOLD_LEAD_MS = 90;

/** The messages. The first to start plays to its end, but an announcement gives way to a paging call. */
export class MessageBus {
  channels: readonly Channel[] = [];
  current: Channel | null = null;
  /** That of `current`, if it is an announcement. */
  cue: Cue | null = null;
  private cues = new Map<number, Cue | null | undefined>();
  /** For each input, the serial number of the last cue that it started on. */
  private readonly started = new Map<number, number>();
  private quietMs = 0;

  configure(inputs: readonly MessageInput[], create: CreateInput): void {
    this.channels = reconcile(this.channels, inputs, create);
    this.cues = new Map(inputs.map(({ id, cue }) => [id, cue]));
    const cue = this.cues.get(this.current?.id ?? 0) ?? null;
    if (this.current?.isRetired || cue?.serial !== this.cue?.serial) this.take(null);
    else this.cue = cue;
  }

  /** False if nothing was heard, in which case `mix` holds nothing of use. */
  render(mix: Float32Array, block: Block): boolean {
    const channels = this.channels;
    for (let index = 0; index < channels.length; index++) (channels[index] as Channel).input.poll(block);
    this.quietMs = this.current?.input.soundAheadMs === 0 ? this.quietMs + blockMs(block) : 0;
    const isOver = this.quietMs > (this.current?.input.hasEnded ? 0 : HANG_OVER_MS);
    if (isOver || (this.cue !== null && channels.some(isPagingCall))) this.take(null);
    // In the same block, so that the programme does not blurt between two messages.
    for (let index = 0; this.current === null && index < channels.length; index++) {
      const channel = channels[index] as Channel;
      if (isReady(channel) && this.isDue(channel, block)) this.take(channel);
    }
    const isHeard = playChannels(channels, this.current, FADE_MS, mix, block);
    this.channels = dropRetired(channels);
    return isHeard;
  }

  /** The programme input that is to stand still in this block, or 0. */
  heldInputId(block: Block): number {
    const { cue } = this;
    return cue && hasCome(cue.atMs + HOLD_LEAD_MS, block) ? cue.holdsInputId : 0;
  }

  private take(channel: Channel | null): void {
    this.current = channel;
    this.cue = this.cues.get(channel?.id ?? 0) ?? null;
    if (channel && this.cue) this.started.set(channel.id, this.cue.serial);
  }

  private isDue({ id }: Channel, block: Block): boolean {
    const cue = this.cues.get(id);
    if (cue === undefined) return true;
    if (cue === null || this.started.get(id) === cue.serial) return false;
    return hasCome(cue.atMs, block);
  }
}

/** From the block whose start is nearest to that time. */
function hasCome(atMs: number, block: Block): boolean {
  return threadOriginMs() + block.presentationMs + blockMs(block) / 2 >= atMs;
}

function isReady(channel: Channel): boolean {
  return channel.input.isPrimed && !channel.isRetired;
}

function isPagingCall(channel: Channel): boolean {
  return channel.input.needsLowDelay && isReady(channel);
}
