import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { romCode } from "../../../src/panel/display/character-rom.ts";
import { cellsOf, Grid } from "../../../src/panel/display/grid.ts";
import { Hd44780 } from "../../../src/panel/display/hd44780.ts";
import { systemDelays } from "../../../src/panel/display/lcd-bus.ts";
import { ScreenKeeper } from "../../../src/panel/display/screen.ts";
import { propertyRuns } from "../../support/property.ts";
import { VirtualClock } from "../../support/virtual-clock.ts";
import { directPins, Hd44780Model } from "../support/hd44780-model.ts";
import { WiredLcd, type Wiring } from "../support/wired-lcd.ts";

const frame = (lines: string[], columns = 16, backlight = 15) => ({
  lines: lines.map((line) => line.padEnd(columns)),
  backlight,
});
const driverOf = (lcd: WiredLcd, columns = 16, rows = 2) =>
  new Hd44780(lcd.bus(), lcd.delays, { columns, rows }, "japanese");

describe.each<Wiring>(["GPIO", "I²C at 100 kHz", "I²C at 400 kHz"])("an LCD on %s", (wiring) => {
  test.each([
    [16, 2],
    [20, 4],
    [16, 4],
  ])("of %ix%i shows any series of frames within the datasheet's rules", async (columns, rows) => {
    const lines = fc.array(fc.stringMatching(new RegExp(`^[ a-c1]{0,${columns}}$`), { size: "max" }), {
      minLength: rows,
      maxLength: rows,
    });
    const property = fc.asyncProperty(fc.array(lines, { minLength: 1, maxLength: 4 }), async (frames) => {
      const lcd = new WiredLcd(wiring);
      const driver = driverOf(lcd, columns, rows);
      for (const shown of [Array(rows).fill("x".repeat(columns)), ...frames]) {
        await driver.show(frame(shown, columns));
        expect(lcd.model.screenText(columns, rows)).toEqual(shown.map((line) => line.trimEnd()));
      }
      expect(lcd.model.violations).toEqual([]);
    });
    await fc.assert(property, propertyRuns(10));
  });

  test("gets only the cells that changed, and follows the backlight", async () => {
    const lcd = new WiredLcd(wiring);
    const driver = driverOf(lcd);
    await driver.show(frame(["Volume  48%", "Radio"]));
    const before = lcd.model.characterWrites;
    expect(lcd.isLit).toBe(true);
    await driver.show(frame(["Volume  50%", "Radio"], 16, 0));
    expect([lcd.model.characterWrites - before, lcd.isLit]).toEqual([2, false]);
    expect(lcd.model.screenText()).toEqual(["Volume  50%", "Radio"]);
  });

  test("is taken over from a program that died in the middle of any byte", async () => {
    for (const bits of [0x0, 0x1, 0x2, 0x8]) {
      const lcd = new WiredLcd(wiring);
      await driverOf(lcd).show(frame(["old", "text"]));
      await lcd.bus().send([{ bits, isData: false, settleUs: 0 }]);
      await driverOf(lcd).show(frame(["new", ""]));
      expect([lcd.model.screenText(), lcd.model.violations]).toEqual([["new", ""], []]);
    }
  });

  test.each([100, 30_000])(
    "shows its text again after %i ms unplugged, and never flickers otherwise",
    async (outMs) => {
      const [clock, lcd] = [new VirtualClock(), new WiredLcd(wiring)];
      const grid = new Grid({ columns: 16, rows: 2 }, clock);
      const reports: (string | null)[] = [];
      const keeper = new ScreenKeeper({
        clock,
        grid,
        open: async () => driverOf(lcd),
        report: (problem) => reports.push(problem),
      });
      grid.put(0, 0, [..."Radio"]);
      keeper.redraw();
      await clock.advance(30_500);
      expect([lcd.model.screenText(), lcd.model.clears, lcd.model.violations]).toEqual([["Radio", ""], 1, []]);
      lcd.isPluggedIn = false;
      await clock.advance(outMs);
      expect(reports.at(-1)).toBe(wiring !== "GPIO" && outMs > 2000 ? "no answer" : null);
      lcd.plugIn();
      lcd.nowUs += 1e6;
      await clock.advance(10_000);
      expect([lcd.model.screenText(), lcd.model.violations, reports.at(-1)]).toEqual([["Radio", ""], [], null]);
      await keeper.stop();
    },
  );
});

describe("the model", () => {
  test.each([0.85, 0.3])("rejects waits cut to %d of their length", async (scale) => {
    const lcd = new WiredLcd("GPIO");
    lcd.waitScale = scale;
    await driverOf(lcd).show(frame(["Radio", ""]));
    expect(lcd.model.violations.join()).toContain(scale < 0.45 ? "enable pulse too short" : "written while busy");
    expect(lcd.model.screenText()).not.toEqual(["Radio", ""]);
  });

  test("rejects a start that goes straight to four bits, and RS that moves with E", () => {
    const model = new Hd44780Model();
    for (const [step, levels] of [0b1000, 0b1010, 0b1000, 0b1011].entries())
      model.change(50_000 + step * 100, directPins(levels));
    expect(model.violations).toEqual(["wrong start-up sequence", "address set-up too short at 50300 µs"]);
  });
});

test("real waits are never shorter than asked", async () => {
  for (const wait of [systemDelays.spinUs, systemDelays.sleepUs]) {
    const startMs = performance.now();
    await wait(2200);
    expect(performance.now() - startMs).toBeGreaterThanOrEqual(2.2);
  }
});

test.each([
  ["japanese", "Grüße, Señor 20°", "Gr\xf5\xe2e, Se\xeeor 20\xdf"],
  ["japanese", "Beyonce\u0301 – Łódź’s Øl", "Beyonce - Lodz's Ol"],
  ["japanese", "Кино Йод Αθήνα", "Kino Iod A\xf2in\xe0"],
  ["japanese", "ラジオ A\\B~ 中🎵", "\xd7\xbc\xb5 A/B- ??"],
  ["european", "Éçà ñ Žš Дом", "\xc9\xe7\xe0 \xf1 Zs \x81OM"],
  ["ascii", "Grüße\x1b\x9b", "Gruse  "],
] as const)("the %s font shows %j as well as it can", (rom, text, codes) => {
  expect(String.fromCharCode(...cellsOf(text).map((cell) => romCode(cell, rom)))).toBe(codes);
});

test("no character becomes a control code", () => {
  const property = fc.property(
    fc.string({ unit: "binary" }),
    fc.constantFrom("japanese", "european", "ascii"),
    (text, rom) =>
      cellsOf(text).every(
        (cell) => romCode(cell, rom) >= 0x20 && romCode(cell, rom) <= (rom === "ascii" ? 0x7e : 0xff),
      ),
  );
  fc.assert(property, propertyRuns());
});
