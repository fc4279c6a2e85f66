export interface Pins {
  rs: boolean;
  read: boolean;
  enable: boolean;
  /** D4 to D7. */
  nibble: number;
}

/** The datasheet's times in µs, for 2.7 V. Those of instructions are scaled from 270 kHz to the slowest 190 kHz. */
const SLOW = 270 / 190;
const TIMES = { powerOn: 40_000, addressSetUp: 0.06, pulse: 0.45, cycle: 1, dataSetUp: 0.195 };
const [SHORT, WRITE, LONG] = [37 * SLOW, 41 * SLOW, 1520 * SLOW];
const WAKE_UP_WAITS = [4100, 100, SHORT];

/**
 * An HD44780 with four data lines, from its datasheet. It sees only pin changes and their times. Its own reset circuit
 * is taken to have failed, as it does on a slow supply, so it needs "initializing by instruction".
 */
export class Hd44780Model {
  readonly violations: string[] = [];
  characterWrites = 0;
  clears = 0;
  private pins: Pins = { rs: false, read: false, enable: false, nibble: 0 };
  private changedUs = { address: -1, data: -1, rise: -1 };
  private busyUntilUs: number;
  private wakeUps = 0;
  private highNibble: number | null = null;
  private mode = { isFourBit: false, isTwoLine: false, isOn: false, hasCursor: false, step: -1, shift: 0 };
  private isShifting = false;
  private address = 0;
  private readonly memory = new Uint8Array(128).fill(0xff);

  constructor(poweredAtUs = 0, pinsAtPowerOn?: Pins) {
    this.busyUntilUs = poweredAtUs + TIMES.powerOn;
    this.pins = pinsAtPowerOn ?? this.pins;
  }

  change(timeUs: number, next: Pins) {
    const last = this.pins;
    const require = (isKept: boolean, rule: string) => isKept || this.violations.push(`${rule} at ${timeUs} µs`);
    if (next.rs !== last.rs || next.read !== last.read) {
      require(!last.enable, "RS or R/W changed before E was low");
      this.changedUs.address = timeUs;
    }
    if (next.nibble !== last.nibble) this.changedUs.data = timeUs;
    if (next.enable && !last.enable) {
      require(timeUs - this.changedUs.address >= TIMES.addressSetUp, "address set-up too short");
      require(timeUs - this.changedUs.rise >= TIMES.cycle, "enable cycle too short");
      require(timeUs >= this.busyUntilUs, "written while busy");
      this.changedUs.rise = timeUs;
    }
    if (last.enable && !next.enable && !last.read) {
      require(timeUs - this.changedUs.rise >= TIMES.pulse, "enable pulse too short");
      require(timeUs - this.changedUs.data >= TIMES.dataSetUp, "data set-up too short");
      if (timeUs >= this.busyUntilUs) this.busyUntilUs = timeUs + this.latch(last);
    }
    this.pins = next;
  }

  /** The ROM codes on the display, as Latin-1 text. Blank until the display is set up and on. */
  screenText(columns = 16, rows = 2) {
    const { isOn, isTwoLine, hasCursor, shift } = this.mode;
    return [0, 0x40, columns, 0x40 + columns].slice(0, rows).map((start) => {
      if (!isOn || !isTwoLine || hasCursor) return "";
      const at = (column: number) => (start & 0x40) + (((((start & 0x3f) + column + shift) % 40) + 40) % 40);
      return String.fromCharCode(...Array.from({ length: columns }, (_, column) => this.memory[at(column)])).trimEnd();
    });
  }

  /** Returns how long it is busy. */
  private latch({ rs, nibble }: Pins) {
    if (this.wakeUps < WAKE_UP_WAITS.length) {
      if (!rs && nibble === 3) return WAKE_UP_WAITS[this.wakeUps++];
      this.violations.push("wrong start-up sequence");
      this.wakeUps = 0;
      return 0;
    }
    // D0 to D3 are open, and pulled up inside the chip.
    if (!this.mode.isFourBit) return this.execute(rs, (nibble << 4) | 0xf);
    const high = this.highNibble;
    this.highNibble = high === null ? nibble : null;
    return high === null ? 0 : this.execute(rs, (high << 4) | nibble);
  }

  private execute(isData: boolean, byte: number) {
    const { mode } = this;
    if (isData) {
      if ((this.address & 0x3f) >= 40) this.violations.push("written outside the display memory");
      this.memory[this.address] = byte;
      this.characterWrites++;
      const next = this.address + mode.step;
      this.address = { 40: 0x40, 104: 0, 63: 39, [-1]: 103 }[next] ?? next;
      if (this.isShifting) mode.shift += mode.step;
      return WRITE;
    }
    if (byte & 0x80) this.address = byte & 0x7f;
    else if (byte & 0x40) this.violations.push("the character generator is not modelled");
    else if (byte & 0x20) Object.assign(mode, { isFourBit: !(byte & 0x10), isTwoLine: Boolean(byte & 0x08) });
    else if (byte & 0x10) mode.shift += byte & 0x08 ? (byte & 0x04 ? -1 : 1) : 0;
    else if (byte & 0x08) Object.assign(mode, { isOn: Boolean(byte & 0x04), hasCursor: Boolean(byte & 0x03) });
    else if (byte & 0x04) [mode.step, this.isShifting] = [byte & 0x02 ? 1 : -1, Boolean(byte & 0x01)];
    else return this.home(byte === 1);
    return SHORT;
  }

  private home(isClear: boolean) {
    [this.address, this.mode.shift] = [0, 0];
    if (isClear) {
      this.memory.fill(0x20);
      this.mode.step = 1;
      this.clears++;
    }
    return LONG;
  }
}

/** The eight outputs of a PCF8574 on the usual backpack. */
export function backpackPins(byte: number): Pins {
  return { rs: Boolean(byte & 1), read: Boolean(byte & 2), enable: Boolean(byte & 4), nibble: byte >> 4 };
}

/** Lines in the order RS, E, D4 to D7, with R/W on ground. */
export function directPins(levels: number): Pins {
  return { rs: Boolean(levels & 1), read: false, enable: Boolean(levels & 2), nibble: (levels >> 2) & 0xf };
}
