import { openSync, readFileSync, writeSync } from "node:fs";
import { GPIO_ABI } from "../../../native/gpio.ts";
import { compileSharedLibrary } from "../../../src/tooling/compile-c.ts";
import { ROOT } from "../../../src/tooling/steps.js";
import { tempFolder } from "../../support/temp-folder.ts";
import { backpackPins, directPins, Hd44780Model } from "./hd44780-model.ts";

/** Nine bits at the PCF8574's 100 kHz. */
const BYTE_US = 90;

/** A GPIO chip and an I²C bus for a process that is started with `env`. */
export function fakeKernel() {
  const folder = tempFolder({ gpiochip: "", i2c: "" });
  const source = `${import.meta.dir}/fake-kernel.c`;
  const library = compileSharedLibrary({ source, output: `${ROOT}native/build/fake-kernel.so`, libraries: ["dl"] });
  const changes = (line: number) =>
    readFileSync(`${folder}/out-${line}`, "utf8")
      .split("\n")
      .slice(0, -1)
      .map((text) => text.split(" ").map(Number));
  return {
    folder,
    env: { LD_PRELOAD: library, FAKE_KERNEL: folder },
    settings: { gpio_chip: `${folder}/gpiochip`, lcd_i2c_bus: `${folder}/i2c` },
    /** Each level that the wire has been given. */
    levels: (line: number) => changes(line).map(([, level]) => level),
    /** Returns a function that closes or opens a contact on that line. */
    contact(line: number) {
      Bun.spawnSync(["mkfifo", `${folder}/in-${line}`]);
      const events = openSync(`${folder}/in-${line}`, "r+");
      return (isClosed: boolean) => writeSync(events, Buffer.alloc(GPIO_ABI.eventBytes).fill(isClosed ? 1 : 2, 8, 9));
    },
    /** The display whose RS is on that line, fed the real times of the product's pin changes. */
    lcdOnPins(line: number) {
      const model = new Hd44780Model();
      for (const [timeUs, levels] of changes(line)) model.change(timeUs, directPins(levels));
      return model;
    },
    /** A file keeps no times, so here only the order of the bytes is judged. */
    lcdOnBackpack(address: number) {
      const model = new Hd44780Model(0, backpackPins(0xff));
      const bytes = readFileSync(`${folder}/i2c-${address}`);
      for (const [at, byte] of bytes.entries()) model.change(50_000 + at * BYTE_US * 100, backpackPins(byte));
      return model;
    },
  };
}
