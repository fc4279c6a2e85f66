/** Four bits for the HD44780, and how long it needs after them. */
export interface Nibble {
  readonly bits: number;
  /** The level of the RS pin: a character, not an instruction. */
  readonly isData: boolean;
  readonly settleUs: number;
}

/** The wires to an HD44780. Its methods reject when the device fails, and are called one at a time. */
export interface LcdBus {
  /** Puts the pins at rest, from whatever state power-on or an earlier program left. */
  reset(): Promise<void>;
  /** Clocks the nibbles in, and keeps the times that they ask for. */
  send(nibbles: readonly Nibble[]): Promise<void>;
  setBacklight(isOn: boolean): Promise<void>;
  /** Whether the display lost power since `reset`. Absent where the wires cannot tell. */
  hasLostPower?(): Promise<boolean>;
  close(): Promise<void>;
}

/** Waits that last at least as long as asked. */
export interface Delays {
  /** Blocks, so it is for waits far below a timer's grain. */
  spinUs(durationUs: number): void;
  sleepUs(durationUs: number): Promise<void>;
}

/** From here on, a wait leaves the thread to others. */
export const LONG_WAIT_US = 500;

export const systemDelays: Delays = {
  spinUs(durationUs) {
    const endMs = performance.now() + durationUs / 1000;
    while (performance.now() < endMs);
  },
  async sleepUs(durationUs) {
    const endMs = performance.now() + durationUs / 1000;
    // Timers count whole milliseconds, and can fire a part of one early.
    while (performance.now() < endMs) await Bun.sleep(Math.ceil(endMs - performance.now()));
  },
};
