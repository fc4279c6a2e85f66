/** The status line and headers of an HTTP or ICY response. */
export interface HttpHead {
  /** `HTTP/1.1`, `HTTP/1.0` or `ICY`. */
  readonly protocol: string;
  readonly status: number;
  readonly statusText: string;
  /** By lower-case name, one character a byte. Of a repeated header, the last counts. */
  readonly headers: ReadonlyMap<string, string>;
  readonly setCookies: readonly string[];
}

const STATUS_LINE = /^(HTTP\/\d(?:\.\d)?|ICY)[ \t]+(\d{3})(?!\d)(.*)$/is;
const PROTOCOLS = ["HTTP/", "ICY"];

/** False as soon as the first bytes, one character each, rule out a response. */
export function mayStartHead(text: string): boolean {
  const start = text.trimStart().slice(0, 5).toUpperCase();
  return PROTOCOLS.some((name) => start.startsWith(name) || name.startsWith(start));
}

/** The length of the head with its blank line, or -1 while it is incomplete. No head ends before `searched`. */
export function headLength(text: string, searched = 0): number {
  const blankLine = /\n\r?\n/g;
  blankLine.lastIndex = Math.max(text.length - text.trimStart().length, searched - 2);
  return blankLine.test(text) ? blankLine.lastIndex : -1;
}

/** Not `trim`, which would take the byte A0 off the end of a UTF-8 character. */
function trimAscii(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

/** Takes bare line feeds, folded lines and lines that are no header at all, as old streaming servers send them. */
export function parseHead(text: string): HttpHead | null {
  const [first = "", ...lines] = text
    .trimStart()
    .replace(/\r?\n[ \t]+/g, " ")
    .split("\n");
  const [, protocol, status, statusText = ""] = STATUS_LINE.exec(first) ?? [];
  if (!protocol) return null;
  const headers = new Map<string, string>();
  const setCookies: string[] = [];
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon < 1) continue;
    const name = trimAscii(line.slice(0, colon)).toLowerCase();
    const value = trimAscii(line.slice(colon + 1));
    if (name === "set-cookie") setCookies.push(value);
    else headers.set(name, value);
  }
  return {
    protocol: protocol.toUpperCase(),
    status: Number(status),
    statusText: statusText.trim(),
    headers,
    setCookies,
  };
}
