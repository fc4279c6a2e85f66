import { openOutputs } from "../../../native/gpio.ts";
import { openI2c } from "../../../native/i2c.ts";
import { parsePins } from "../../settings/panel.ts";
import type { Settings } from "../../settings/table.ts";
import type { RomName } from "./character-rom.ts";
import { GpioBus } from "./gpio-bus.ts";
import type { GridSize } from "./grid.ts";
import { Hd44780 } from "./hd44780.ts";
import { type LcdBus, systemDelays } from "./lcd-bus.ts";
import { Pcf8574Bus } from "./pcf8574-bus.ts";
import type { Screen } from "./screen.ts";

/** A PCF8574 and a PCF8574A, each with no address pad bridged. */
const USUAL_ADDRESSES = [0x27, 0x3f];

/** Looks by reading, which changes nothing in whatever chip answers. */
async function openBackpack({ lcd_i2c_bus, lcd_i2c_address }: Settings): Promise<LcdBus> {
  const addresses = lcd_i2c_address ? [Number(lcd_i2c_address)] : USUAL_ADDRESSES;
  for (const address of addresses) {
    const device = await openI2c(lcd_i2c_bus, address);
    if ((await device.readByte().catch(() => null)) !== null) return new Pcf8574Bus(device, systemDelays);
    await device.close();
  }
  const tried = addresses.map((address) => `0x${address.toString(16)}`).join(" or ");
  throw new Error(`nothing answers at ${tried} on ${lcd_i2c_bus}`);
}

function openPins({ gpio_chip, lcd_pins }: Settings): LcdBus {
  const lines = parsePins(lcd_pins).map(({ line }) => line);
  if (lines.length === 0) throw new Error("lcd_pins is empty");
  return new GpioBus(openOutputs(gpio_chip, lines, false), systemDelays);
}

export async function openLcd(settings: Settings, size: GridSize): Promise<Screen> {
  const bus = settings.lcd === "gpio" ? openPins(settings) : await openBackpack(settings);
  return new Hd44780(bus, systemDelays, size, settings.lcd_font as RomName);
}
