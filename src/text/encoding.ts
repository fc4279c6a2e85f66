/** A fault in a file that somebody wrote. Lines and columns count from 1, and the message repeats neither. */
export class TextError extends Error {
  constructor(
    message: string,
    readonly line: number,
    readonly column?: number,
  ) {
    super(message);
  }

  /** `FILE:LINE: reason` or `FILE:LINE:COLUMN: reason`, the form that editors can jump to. */
  at(file: string): string {
    return `${file}:${this.line}${this.column === undefined ? "" : `:${this.column}`}: ${this.message}`;
  }
}

export interface TextLine {
  readonly number: number;
  /** Without the line end and the spaces around it. */
  readonly text: string;
  /** Where `text` starts in the saved line. */
  readonly column: number;
}

const LF = 0x0a;
const CR = 0x0d;
/** Enough to tell an encoding, or text from other data, by. */
const SAMPLE_BYTES = 512;
/** Besides spaces: what comes unseen with text pasted from a web page, and the marks of files joined together. */
const UNSEEN = /[\s\u200b\u200e\u200f\u202a-\u202e\u2060]/;

/** In Windows-1252, the UTF-8 bytes of these accents and quotes spell nothing that anybody writes. */
const SURELY_UTF8 = /[\u00c0-\u00ff\u2010-\u2027]/;
const UTF8_SEQUENCE_OR_STRAY =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

function decode(bytes: Uint8Array, charset: string): string {
  return new TextDecoder(charset as ConstructorParameters<typeof TextDecoder>[0]).decode(bytes);
}

function decodeUtf8(bytes: Uint8Array): string | null {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return null;
  }
}

/** UTF-8 if the bytes are valid as that, else the given character set. */
export function decodeLoose(bytes: Uint8Array, fallbackCharset: string = "windows-1252"): string {
  return decodeUtf8(bytes) ?? decode(bytes, fallbackCharset);
}

/** Without a byte-order mark, UTF-16 shows by the zero in every ASCII character. */
function utf16Charset(bytes: Uint8Array): string | null {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  let little = 0;
  let big = 0;
  const end = Math.min(bytes.length, SAMPLE_BYTES) - 1;
  for (let at = 0; at < end; at += 2) {
    if (bytes[at] !== 0 && bytes[at + 1] === 0) little++;
    if (bytes[at] === 0 && bytes[at + 1] !== 0) big++;
  }
  if (Math.max(little, big) < 2 || Math.max(little, big) * 16 < end) return null;
  if (little > big * 4) return "utf-16le";
  return big > little * 4 ? "utf-16be" : null;
}

/** UTF-8 in which a byte here and there is Windows-1252. */
function decodeAroundStrays(line: Uint8Array): string {
  return Buffer.from(line)
    .toString("latin1")
    .replace(UTF8_SEQUENCE_OR_STRAY, (run) => decodeLoose(Buffer.from(run, "latin1")));
}

/** Line by line, since a file that two programs have added to can hold two encodings. */
function decodeMixed(bytes: Uint8Array, fallbackCharset: string | undefined): string {
  const fallback = new TextDecoder((fallbackCharset ?? "windows-1252") as ConstructorParameters<typeof TextDecoder>[0]);
  const utf8 = new TextDecoder();
  let text = "";
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    while (bytes[end] === LF || bytes[end] === CR) end++;
    const line = bytes.subarray(start, end);
    const guess = utf8.decode(line);
    if (!guess.includes("\ufffd")) text += guess;
    else if (fallback.encoding === "windows-1252" && SURELY_UTF8.test(guess)) text += decodeAroundStrays(line);
    else text += fallback.decode(line);
  }
  return text;
}

/** The whole of a saved file, with `\n` for every line end, and without a byte-order mark, Ctrl-Z or zero padding. */
export function readText(bytes: Uint8Array, fallbackCharset?: string): string {
  const wide = utf16Charset(bytes);
  const hasMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const text = wide
    ? decode(bytes, wide)
    : (decodeUtf8(bytes) ?? decodeMixed(bytes.subarray(hasMark ? 3 : 0), fallbackCharset));
  let end = text.length;
  for (let at = end - 1; at >= 0 && "\0\x1a\r\n".includes(text.charAt(at)); at--) {
    if (text[at] === "\0" || text[at] === "\x1a") end = at;
  }
  // CR CR LF is what a second conversion to Windows line ends leaves.
  return text.slice(0, end).replace(/\r\r\n|\r\n?|[\u0085\u2028\u2029]/g, "\n");
}

/** False for audio, pictures, archives and word-processor files. The first bytes of a file are enough. */
export function looksLikeText(bytes: Uint8Array): boolean {
  const sample = readText(bytes.subarray(0, SAMPLE_BYTES));
  const controls = sample.match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  return !sample.includes("\0") && controls * 50 <= sample.length && (sample !== "" || !bytes.includes(0));
}

export function trimUnseen(text: string): { readonly text: string; readonly column: number } {
  let start = 0;
  let end = text.length;
  while (start < end && UNSEEN.test(text.charAt(start))) start++;
  while (end > start && UNSEEN.test(text.charAt(end - 1))) end--;
  return { text: text.slice(start, end), column: start + 1 };
}

/** Without one pair of quotes around all of it. */
export function unquoted(text: string): string {
  return /^(?:".*"|'.*'|“.*”)$/.test(text) ? text.slice(1, -1) : text;
}

/** The lines of `readText`'s result, one at a time, for files too long to go through in one go. */
export function* linesOf(text: string): Generator<TextLine> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    const trimmed = trimUnseen(text.slice(start, end));
    if (trimmed.text.includes("\0")) throw new TextError("this is not plain text: save the file as UTF-8 text", number);
    yield { number, text: trimmed.text, column: trimmed.column };
    start = end + 1;
  }
}

/** The one way to read text that people saved. Blank lines are kept. Throws a TextError if it is not text. */
export function readLines(bytes: Uint8Array): TextLine[] {
  return [...linesOf(readText(bytes))];
}
