import { TextError, type TextLine } from "../../text/encoding.ts";

const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\", '"': '"', n: "\n" };

/** A position in one line of a display file. Spaces between tokens are passed over. */
export class Scanner {
  private at = 0;

  constructor(private readonly source: TextLine) {}

  get line(): number {
    return this.source.number;
  }

  get column(): number {
    return this.source.column + this.at;
  }

  /** True at the end of the line, and at a comment. */
  get isDone(): boolean {
    return this.at >= this.source.text.length || ["#", "//"].some((mark) => this.source.text.startsWith(mark, this.at));
  }

  /** Passes over a match of a sticky pattern, and returns it. */
  take(pattern: RegExp): string | null {
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.source.text)?.[0] ?? null;
    if (token !== null) this.advance(token.length);
    return token;
  }

  accept(symbol: string): boolean {
    const isThere = this.source.text.startsWith(symbol, this.at);
    if (isThere) this.advance(symbol.length);
    return isThere;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.expected(`"${symbol}"`);
  }

  expected(what: string): TextError {
    const [found] = this.source.text.slice(this.at, this.at + 2);
    if (found !== undefined && "“”„".includes(found)) return this.error(`strings take plain quotes ("), not ${found}`);
    return this.error(
      `expected ${what}, but ${found === undefined ? "the line ends" : `found ${JSON.stringify(found)}`}`,
    );
  }

  error(message: string, column: number = this.column): TextError {
    return new TextError(message, this.line, column);
  }

  /** A quoted string with its escapes resolved, or null if none starts here. */
  takeString(): string | null {
    const { text } = this.source;
    if (text[this.at] !== '"') return null;
    const startColumn = this.column;
    let value = "";
    for (this.at++; text[this.at] !== '"'; ) {
      if (this.at >= text.length)
        throw this.error("this string has no closing quote: add one on the same line", startColumn);
      value += text[this.at] === "\\" ? this.takeEscape() : text.charAt(this.at++);
    }
    this.advance(1);
    return value;
  }

  private takeEscape(): string {
    const after = this.source.text.slice(this.at + 1, this.at + 4);
    const octal = /^([0-3][0-7]{2}|[0-7]{1,2}(?![0-7]))/.exec(after)?.[0];
    const character = octal ? String.fromCharCode(Number.parseInt(octal, 8)) : ESCAPES[after.charAt(0)];
    if (character === undefined) {
      throw this.error(`\\${after.charAt(0)} is not a known escape: use \\n, \\", \\\\ or \\000 to \\377`);
    }
    this.at += 1 + (octal?.length ?? 1);
    return character;
  }

  private advance(count: number): void {
    this.at += count;
    while (/\s/.test(this.source.text.charAt(this.at))) this.at++;
  }
}
