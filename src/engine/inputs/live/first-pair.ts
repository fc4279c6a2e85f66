const FRONT_PAIR = 0x3;

/** A studio stream or interface with many channels carries many signals, and not surround: the first two are played. */
export function firstPairMask(channels: number): number {
  return channels > 2 ? FRONT_PAIR : 0;
}
