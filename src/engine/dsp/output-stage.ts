import { type Block, blockMs } from "../inputs/input.ts";
import type { SoundConfig } from "../messages.ts";
import { Gain } from "./gain.ts";
import { Limiter } from "./limiter.ts";
import { Shelf } from "./shelf.ts";

const BASS_HZ = 200;
const TREBLE_HZ = 4000;
/** Slow enough that a reader who looks a few times a second misses no peak. */
const METER_FALL_DB_PER_S = 40;

/** What the whole mix passes through last: tone, balance, the limiter and the meters. */
export class OutputStage {
  leftPeak = 0;
  rightPeak = 0;
  private readonly bass = new Shelf("low", BASS_HZ);
  private readonly treble = new Shelf("high", TREBLE_HZ);
  private readonly left = new Gain(1);
  private readonly right = new Gain(1);
  private readonly limiter = new Limiter();

  /** `isOpen` false fades everything out, before the card is closed. */
  configure(sound: SoundConfig, isOpen: boolean): void {
    this.bass.set(sound.bassDb);
    this.treble.set(sound.trebleDb);
    this.left.set(isOpen ? sound.leftGain : 0);
    this.right.set(isOpen ? sound.rightGain : 0);
  }

  get isSilent(): boolean {
    return this.left.isSilent && this.right.isSilent;
  }

  apply(stereo: Float32Array, block: Block): void {
    this.bass.apply(stereo, block);
    this.treble.apply(stereo, block);
    this.left.apply(stereo, block, 0, 2);
    this.right.apply(stereo, block, 1, 2);
    this.limiter.apply(stereo, block);
    const fall = 10 ** ((-METER_FALL_DB_PER_S * blockMs(block)) / 20_000);
    this.leftPeak = Math.max(this.limiter.leftPeak, this.leftPeak * fall, 1e-9);
    this.rightPeak = Math.max(this.limiter.rightPeak, this.rightPeak * fall, 1e-9);
  }
}
