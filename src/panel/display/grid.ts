import type { Clock } from "../../common/clock.ts";
import { printable } from "../../common/printable.ts";

export const MAX_BACKLIGHT = 15;
/** Liquid crystal smears at a faster pace. */
const SCROLL_STEP_MS = 350;
/** The start of a text stands still for this many steps, so that it can be read. */
const SCROLL_REST_STEPS = 4;
const SCROLL_GAP = [..."   "];
/** Three minutes of scrolling. */
const MAX_TEXT_LENGTH = 512;

export interface GridSize {
  readonly columns: number;
  readonly rows: number;
}

/** What a display shows at one moment. Each line has one code point a column. */
export interface Frame {
  readonly lines: readonly string[];
  readonly backlight: number;
}

interface Scroll {
  readonly row: number;
  readonly column: number;
  readonly width: number;
  readonly loop: readonly string[];
  readonly startMs: number;
}

/** One character a cell: accents are joined to their letters, and control characters become spaces. */
export function cellsOf(text: string): string[] {
  return [
    ...printable(
      text
        .slice(0, MAX_TEXT_LENGTH)
        .toWellFormed()
        .normalize("NFC")
        .replace(/[\p{M}\p{Cf}]/gu, ""),
    ),
  ];
}

/**
 * The characters of a display. What is drawn outside it is dropped, so one program suits several sizes.
 * Scrolling is worked out from the time when a frame is taken, so it costs nothing while nobody looks.
 */
export class Grid {
  private readonly cells: string[][];
  private scrolls: Scroll[] = [];
  private backlight = MAX_BACKLIGHT;

  constructor(
    readonly size: GridSize,
    private readonly clock: Clock,
  ) {
    this.cells = Array.from({ length: size.rows }, () => Array<string>(size.columns).fill(" "));
  }

  reset(): void {
    for (const row of this.cells.keys()) this.erase(row, 0, this.size.columns);
    this.backlight = MAX_BACKLIGHT;
  }

  setBacklight(level: number): void {
    this.backlight = Math.max(0, Math.min(MAX_BACKLIGHT, level));
  }

  /** Drawing over a part of a scrolling text stops it. */
  put(row: number, column: number, text: readonly string[]): void {
    const end = column + text.length;
    this.freeze(
      (scroll) => scroll.row === row && Math.max(column, scroll.column) < Math.min(end, scroll.column + scroll.width),
    );
    const cells = this.cells[row] ?? [];
    for (let at = column; at < Math.min(end, cells.length); at++) cells[at] = text[at - column] ?? " ";
  }

  erase(row: number, fromColumn: number, toColumn: number): void {
    this.put(row, fromColumn, this.blanks(fromColumn, toColumn));
  }

  /** Fills a field with the text, which moves only if it does not fit. */
  scroll(row: number, column: number, text: readonly string[], wantedWidth: number): void {
    const field = this.blanks(column, column + wantedWidth).map((blank, at) => text[at] ?? blank);
    this.put(row, column, field);
    if (field.length === 0 || text.length <= field.length || row >= this.size.rows) return;
    this.scrolls.push({
      row,
      column,
      width: field.length,
      loop: [...text, ...SCROLL_GAP],
      startMs: this.clock.nowMs(),
    });
  }

  stopScrolling(): void {
    this.freeze(() => true);
  }

  frame(): Frame {
    for (const scroll of this.scrolls) this.paint(scroll);
    return { lines: this.cells.map((cells) => cells.join("")), backlight: this.backlight };
  }

  /** How long until a scrolling text may move, or null if none does. */
  msUntilNextStep(): number | null {
    const waits = this.scrolls.map(({ startMs }) => SCROLL_STEP_MS - ((this.clock.nowMs() - startMs) % SCROLL_STEP_MS));
    return waits.length > 0 ? Math.ceil(Math.min(...waits)) : null;
  }

  private blanks(fromColumn: number, toColumn: number): string[] {
    return Array<string>(Math.max(0, Math.min(toColumn, this.size.columns) - fromColumn)).fill(" ");
  }

  private freeze(isHit: (scroll: Scroll) => boolean): void {
    for (const scroll of this.scrolls.filter(isHit)) this.paint(scroll);
    this.scrolls = this.scrolls.filter((scroll) => !isHit(scroll));
  }

  private paint({ row, column, width, loop, startMs }: Scroll): void {
    const step = Math.floor((this.clock.nowMs() - startMs) / SCROLL_STEP_MS) % (loop.length + SCROLL_REST_STEPS);
    const offset = Math.max(0, step - SCROLL_REST_STEPS);
    const cells = this.cells[row] ?? [];
    for (let at = 0; at < width; at++) cells[column + at] = loop[(offset + at) % loop.length] ?? " ";
  }
}
