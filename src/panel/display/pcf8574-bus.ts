import type { I2cDevice } from "../../../native/i2c.ts";
import { type Delays, type LcdBus, LONG_WAIT_US, type Nibble } from "./lcd-bus.ts";

/** The usual backpack has these on P0 to P3, and D4 to D7 on P4 to P7. */
const RS = 0x01;
const READ = 0x02;
const ENABLE = 0x04;
const BACKLIGHT = 0x08;
/** Nine bits at 400 kHz. The chip is rated for 100 kHz, but owners do speed up the bus. */
const FASTEST_BYTE_US = 22.5;

/** An HD44780 behind a PCF8574. Each byte sets all eight pins, so short waits are counted in bytes. */
export class Pcf8574Bus implements LcdBus {
  private light = BACKLIGHT;

  constructor(
    private readonly device: I2cDevice,
    private readonly delays: Delays,
  ) {}

  /** Every pin is high after power-on. E falls first, so that the display takes it for the end of a read. */
  reset(): Promise<void> {
    return this.device.write(Uint8Array.of(0xf0 | RS | READ | this.light, this.light));
  }

  async send(nibbles: readonly Nibble[]): Promise<void> {
    let bytes: number[] = [];
    let lastRs: number | null = null;
    for (const { bits, isData, settleUs } of nibbles) {
      const rs = isData ? RS : 0;
      const pins = (bits << 4) | rs | this.light;
      // RS must be steady before E rises.
      if (rs !== lastRs) bytes.push(pins);
      lastRs = rs;
      bytes.push(pins | ENABLE, pins);
      if (settleUs < LONG_WAIT_US) {
        for (let passedUs = FASTEST_BYTE_US; passedUs < settleUs; passedUs += FASTEST_BYTE_US) bytes.push(pins);
        continue;
      }
      await this.device.write(Uint8Array.from(bytes));
      await this.delays.sleepUs(settleUs);
      bytes = [];
    }
    if (bytes.length > 0) await this.device.write(Uint8Array.from(bytes));
  }

  setBacklight(isOn: boolean): Promise<void> {
    this.light = isOn ? BACKLIGHT : 0;
    return this.device.write(Uint8Array.of(this.light));
  }

  /** We always leave E low. */
  async hasLostPower(): Promise<boolean> {
    return ((await this.device.readByte()) & ENABLE) !== 0;
  }

  close(): Promise<void> {
    return this.device.close();
  }
}
