import { GpioBus } from "../../../src/panel/display/gpio-bus.ts";
import { Pcf8574Bus } from "../../../src/panel/display/pcf8574-bus.ts";
import { backpackPins, directPins, Hd44780Model } from "./hd44780-model.ts";

export type Wiring = "GPIO" | "I²C at 100 kHz" | "I²C at 400 kHz";

/** The model at the end of one of our buses, on a time line where nothing but waits and bus clocks takes time. */
export class WiredLcd {
  nowUs = 0;
  model!: Hd44780Model;
  isPluggedIn = true;
  isLit = false;
  /** Below 1, each wait is cut short. */
  waitScale = 1;
  private port = 0;
  readonly delays = {
    spinUs: (us: number) => {
      this.nowUs += us * this.waitScale;
    },
    sleepUs: async (us: number) => this.delays.spinUs(us),
  };

  constructor(private readonly wiring: Wiring) {
    this.plugIn();
  }

  plugIn() {
    this.isPluggedIn = true;
    this.port = 0xff;
    this.model = new Hd44780Model(this.nowUs, this.wiring === "GPIO" ? undefined : backpackPins(this.port));
  }

  bus() {
    const set = (levels: number) => {
      this.isLit = Boolean(levels & 0x40);
      if (this.isPluggedIn) this.model.change(this.nowUs, directPins(levels));
    };
    if (this.wiring === "GPIO") return new GpioBus({ set, close() {} }, this.delays);
    const byteUs = this.wiring === "I²C at 100 kHz" ? 90 : 22.5;
    const address = () => {
      if (!this.isPluggedIn) throw new Error("no answer");
      this.nowUs += byteUs;
    };
    const write = async (bytes: Uint8Array) => {
      address();
      for (const byte of bytes) {
        this.nowUs += byteUs;
        [this.port, this.isLit] = [byte, Boolean(byte & 8)];
        this.model.change(this.nowUs, backpackPins(byte));
      }
    };
    const readByte = async () => {
      address();
      return this.port;
    };
    return new Pcf8574Bus({ write, readByte, close: async () => {} }, this.delays);
  }
}
