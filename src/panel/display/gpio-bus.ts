import type { OutputLines } from "../../../native/gpio.ts";
import { type Delays, type LcdBus, LONG_WAIT_US, type Nibble } from "./lcd-bus.ts";

/** The lines, in order: RS, E, D4 to D7, and the backlight if it is wired. R/W is tied to ground. */
const RS = 0b1;
const ENABLE = 0b10;
const DATA_SHIFT = 2;
const BACKLIGHT = 0b100_0000;
/** Covers each of the datasheet's set-up, pulse and hold times at 3 V; two of them cover a cycle. */
const EDGE_US = 1;

/** An HD44780 on GPIO lines, which cannot be read back. */
export class GpioBus implements LcdBus {
  private light = BACKLIGHT;

  constructor(
    private readonly lines: OutputLines,
    private readonly delays: Delays,
  ) {}

  async reset(): Promise<void> {
    this.lines.set(this.light);
  }

  async send(nibbles: readonly Nibble[]): Promise<void> {
    for (const { bits, isData, settleUs } of nibbles) {
      const pins = (bits << DATA_SHIFT) | (isData ? RS : 0) | this.light;
      for (const levels of [pins, pins | ENABLE, pins]) {
        this.lines.set(levels);
        this.delays.spinUs(EDGE_US);
      }
      if (settleUs < LONG_WAIT_US) this.delays.spinUs(settleUs);
      else await this.delays.sleepUs(settleUs);
    }
  }

  setBacklight(isOn: boolean): Promise<void> {
    this.light = isOn ? BACKLIGHT : 0;
    return this.reset();
  }

  async close(): Promise<void> {
    this.lines.close();
  }
}
