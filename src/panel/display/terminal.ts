import { cellsOf, type Grid } from "./grid.ts";

const ESC = "\x1b";
/** Longer than any sequence that means something here. */
const MAX_SEQUENCE_LENGTH = 24;

/** A cursor on a grid, moved by ANSI sequences. Text does not wrap. */
export class Terminal {
  private row = 0;
  private column = 0;
  private saved = { row: 0, column: 0 };
  /** What has followed ESC so far. It outlives a call, so that a program can compute a position. */
  private sequence: string | null = null;

  /** `firstPosition` is the number that sequences give the top row and the left column. */
  constructor(
    private readonly grid: Grid,
    private readonly firstPosition: number = 1,
  ) {}

  /** Obeys ANSI sequences, line ends, backspace and form feed. */
  write(text: string): void {
    for (const character of text.normalize("NFC")) {
      if (character === ESC) this.sequence = "";
      else if (this.sequence !== null) this.continueSequence(this.sequence + character, character);
      else if (character === "\n") this.moveTo(this.row + 1, 0);
      else if (character === "\r") this.moveTo(this.row, 0);
      else if (character === "\b") this.moveTo(this.row, this.column - 1);
      else if (character === "\f") this.obey("J", 2, 0);
      else this.writePlain(character);
    }
  }

  /** Obeys nothing. */
  writePlain(text: string): void {
    const cells = cellsOf(text);
    this.grid.put(this.row, this.column, cells);
    this.passOver(cells.length);
  }

  scroll(text: string, width: number): void {
    this.grid.scroll(this.row, this.column, cellsOf(text), width);
    this.passOver(Math.max(0, width));
  }

  private passOver(cellCount: number): void {
    this.sequence = null;
    this.column = Math.min(this.column + cellCount, this.grid.size.columns);
  }

  private moveTo(row: number, column: number): void {
    this.row = Math.max(0, row);
    this.column = Math.max(0, column);
  }

  private continueSequence(sequence: string, last: string): void {
    const isOpen = /^\[[ -?]*$/.test(sequence);
    this.sequence = isOpen && sequence.length < MAX_SEQUENCE_LENGTH ? sequence : null;
    if (isOpen || !sequence.startsWith("[")) return;
    const [first = 0, second = 0] = sequence.slice(1, -1).split(";").map(Number);
    if (Number.isSafeInteger(first) && Number.isSafeInteger(second)) this.obey(last, first, second);
  }

  private obey(letter: string, first: number, second: number): void {
    const { row, column, firstPosition } = this;
    const count = Math.max(1, first);
    if (letter === "H" || letter === "f") this.moveTo(first - firstPosition, second - firstPosition);
    else if (letter === "A") this.moveTo(row - count, column);
    else if (letter === "B") this.moveTo(row + count, column);
    else if (letter === "C") this.moveTo(row, column + count);
    else if (letter === "D") this.moveTo(row, column - count);
    else if (letter === "G") this.moveTo(row, first - firstPosition);
    else if (letter === "s") this.saved = { row, column };
    else if (letter === "u") this.moveTo(this.saved.row, this.saved.column);
    else if (letter === "K") this.eraseInLine(first);
    else if (letter === "J") this.eraseInDisplay(first);
  }

  /** Mode 0 erases from the cursor, 1 up to it, and 2 everything. */
  private eraseInLine(mode: number): void {
    this.grid.erase(this.row, mode === 0 ? this.column : 0, mode === 1 ? this.column + 1 : this.grid.size.columns);
  }

  private eraseInDisplay(mode: number): void {
    const { rows, columns } = this.grid.size;
    for (let row = 0; row < rows; row++) {
      if (row === this.row) this.eraseInLine(mode);
      else if (mode !== (row < this.row ? 0 : 1)) this.grid.erase(row, 0, columns);
    }
    // Clearing also sends the cursor home, as it does on an LCD.
    if (mode === 2) this.moveTo(0, 0);
  }
}
