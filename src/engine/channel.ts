import { Ramp } from "./dsp/ramp.ts";
import { type Block, blockMs, type Input, MAX_BLOCK_FRAMES } from "./inputs/input.ts";
import type { InputSpec } from "./inputs/input-spec.ts";
import type { NumberedInput } from "./protocol.ts";
import type { Candidate } from "./selector.ts";

export type CreateInput = (spec: InputSpec) => Input;

const scratch = new Float32Array(MAX_BLOCK_FRAMES * 2);

/** An input with its fader. */
export class Channel implements Candidate {
  steadyMs = 0;
  /** No longer configured: it is closed once it is not heard. */
  isRetired = false;
  /** It keeps its place, and is not heard. */
  isHeld = false;
  private readonly fader = new Ramp(0);

  constructor(
    readonly id: number,
    readonly input: Input,
  ) {}

  get isHeard(): boolean {
    return this.fader.value > 0;
  }

  /**
   * Adds the block to `mix`, and returns whether the mix is still empty. A fade keeps the power constant where two
   * programmes are not alike, and the amplitude where they are coherent.
   */
  play(
    mix: Float32Array,
    isEmpty: boolean,
    block: Block,
    isOnAir: boolean,
    fadeMs: number,
    isCoherent: boolean,
  ): boolean {
    if (this.isHeld) return isEmpty;
    this.fader.moveTo(isOnAir ? 1 : 0, fadeMs);
    const fadingFrames = this.fader.advance(blockMs(block)) * block.frames;
    const { from, value } = this.fader;
    if (from === 0 && value === 0) {
      this.input.idle(block);
      return isEmpty;
    }
    if (isEmpty && from === 1 && value === 1) {
      this.input.render(mix, block);
      return false;
    }
    if (isEmpty) mix.fill(0, 0, block.frames * 2);
    this.input.render(scratch, block);
    let index = 0;
    for (let frame = 0; frame < fadingFrames; frame++, index += 2) {
      const share = from + ((value - from) * frame) / fadingFrames;
      const gain = isCoherent ? share : Math.sin((Math.PI / 2) * share);
      mix[index] = (mix[index] as number) + (scratch[index] as number) * gain;
      mix[index + 1] = (mix[index + 1] as number) + (scratch[index + 1] as number) * gain;
    }
    if (value > 0) addInto(mix, scratch, index, block.frames * 2);
    return false;
  }
}

/** Overwrites `mix` with all that is heard. False if nothing is, in which case it holds nothing of use. */
export function playChannels(
  channels: readonly Channel[],
  onAir: Channel | null,
  fadeMs: number,
  mix: Float32Array,
  block: Block,
  isCoherent: boolean = false,
): boolean {
  let isEmpty = true;
  for (let index = 0; index < channels.length; index++) {
    const channel = channels[index] as Channel;
    isEmpty = channel.play(mix, isEmpty, block, channel === onAir, fadeMs, isCoherent);
  }
  return !isEmpty;
}

export function addInto(mix: Float32Array, samples: Float32Array, from: number, to: number): void {
  for (let index = from; index < to; index++) mix[index] = (mix[index] as number) + (samples[index] as number);
}

/** The channels for a new configuration, followed by the retired ones that are still heard. */
export function reconcile(old: readonly Channel[], inputs: readonly NumberedInput[], create: CreateInput): Channel[] {
  for (const channel of old) channel.isRetired = !inputs.some(({ id }) => id === channel.id);
  // Closed first, since a successor may want the same port.
  const retired = dropRetired(old).filter((channel) => channel.isRetired);
  const kept = inputs.map(({ id, spec }) => old.find((channel) => channel.id === id) ?? new Channel(id, create(spec)));
  return [...kept, ...retired];
}

function isFinished(channel: Channel): boolean {
  return channel.isRetired && !channel.isHeard;
}

/** Closes the retired channels that have faded out. Returns the same array if there are none. */
export function dropRetired(channels: readonly Channel[]): readonly Channel[] {
  if (!channels.some(isFinished)) return channels;
  for (const channel of channels.filter(isFinished)) channel.input.close();
  return channels.filter((channel) => !isFinished(channel));
}
