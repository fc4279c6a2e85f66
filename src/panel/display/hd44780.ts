import { type RomName, romCode } from "./character-rom.ts";
import type { Frame, GridSize } from "./grid.ts";
import type { Delays, LcdBus, Nibble } from "./lcd-bus.ts";
import type { Screen } from "./screen.ts";

const CLEAR = 0x01;
const RETURN_HOME = 0x02;
const MOVE_RIGHT_AFTER_WRITE = 0x06;
const DISPLAY_OFF = 0x08;
const DISPLAY_ON = 0x0c;
const FOUR_BITS_TWO_LINES = 0x28;
const SET_ADDRESS = 0x80;
const SECOND_LINE_ADDRESS = 0x40;
const SPACE = 0x20;

/** The datasheet's 37 + 4 µs and 1.52 ms hold at 270 kHz. These are for its slowest oscillator, 190 kHz. */
const SHORT_US = 60;
const LONG_US = 2_200;
/** The datasheet asks for 40 ms once the supply has risen. */
const POWER_ON_US = 50_000;

function byte(value: number, isData: boolean, settleUs: number): Nibble[] {
  return [
    { bits: value >> 4, isData, settleUs: 0 },
    { bits: value & 0xf, isData, settleUs },
  ];
}

function instruction(code: number): Nibble[] {
  return byte(code, false, code <= RETURN_HOME ? LONG_US : SHORT_US);
}

/** "Initializing by instruction": reaches 4-bit mode from any state, even from the middle of a byte. */
const SYNCHRONISE: readonly Nibble[] = [
  { bits: 0x3, isData: false, settleUs: 4_500 },
  { bits: 0x3, isData: false, settleUs: 150 },
  { bits: 0x3, isData: false, settleUs: SHORT_US },
  { bits: 0x2, isData: false, settleUs: SHORT_US },
  ...instruction(FOUR_BITS_TWO_LINES),
];
const START = [...SYNCHRONISE, ...[DISPLAY_OFF, CLEAR, MOVE_RIGHT_AFTER_WRITE, DISPLAY_ON].flatMap(instruction)];
/** Sets all that START does, with no flicker. */
const RESTART = [...SYNCHRONISE, ...[RETURN_HOME, MOVE_RIGHT_AFTER_WRITE, DISPLAY_ON].flatMap(instruction)];

/** A character LCD. It remembers what is on the display, and writes only the cells that differ. */
export class Hd44780 implements Screen {
  readonly checkPeriodMs: number;
  /** The code at each address, or null before the start-up sequence. */
  private shown: Map<number, number> | null = null;
  private isLit: boolean | null = null;

  constructor(
    private readonly bus: LcdBus,
    private readonly delays: Delays,
    private readonly size: GridSize,
    private readonly rom: RomName,
  ) {
    // Asking costs one byte; not being able to ask costs a whole redraw.
    this.checkPeriodMs = bus.hasLostPower ? 2_000 : 10_000;
  }

  async show(frame: Frame): Promise<void> {
    if (this.shown && (await this.bus.hasLostPower?.())) this.shown = null;
    this.shown ??= await this.start();
    const isLit = frame.backlight > 0;
    if (isLit !== this.isLit) await this.bus.setBacklight(isLit);
    this.isLit = isLit;
    await this.bus.send(this.takeChanges(frame, this.shown));
  }

  async check(frame: Frame): Promise<void> {
    if (this.shown && !this.bus.hasLostPower) {
      await this.bus.send(RESTART);
      this.shown.clear();
    }
    await this.show(frame);
  }

  close(): Promise<void> {
    return this.bus.close();
  }

  private async start(): Promise<Map<number, number>> {
    await this.delays.sleepUs(POWER_ON_US);
    await this.bus.reset();
    await this.bus.send(START);
    this.isLit = null;
    const { rows, columns } = this.size;
    return new Map(
      Array.from({ length: rows * columns }, (_, at) => [
        this.addressOf(Math.floor(at / columns), at % columns),
        SPACE,
      ]),
    );
  }

  /** The third and fourth rows continue the first and second. */
  private addressOf(row: number, column: number): number {
    return (row & 1) * SECOND_LINE_ADDRESS + (row >> 1) * this.size.columns + column;
  }

  private takeChanges(frame: Frame, shown: Map<number, number>): Nibble[] {
    const nibbles: Nibble[] = [];
    let cursor: number | null = null;
    for (const [row, line] of frame.lines.entries()) {
      for (const [column, character] of [...line].entries()) {
        const address = this.addressOf(row, column);
        const code = romCode(character, this.rom);
        if (shown.get(address) === code) continue;
        if (address !== cursor) nibbles.push(...instruction(SET_ADDRESS | address));
        nibbles.push(...byte(code, true, SHORT_US));
        shown.set(address, code);
        cursor = address + 1;
      }
    }
    return nibbles;
  }
}
