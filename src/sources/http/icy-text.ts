import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../formats/text.ts";

const ENTITIES: Record<string, string> = { amp: "&", apos: "'", quot: '"', lt: "<", gt: ">", nbsp: " " };
const LAST_CODE_POINT = 0x10ffff;

/** Encoders that limit a title's length cut UTF-8 in the middle of a character. */
function withoutCutCharacter(bytes: Uint8Array): Uint8Array {
  const whole = new TextDecoder().decode(bytes, { stream: true });
  return /[^\p{ASCII}]/u.test(whole) && !whole.includes("\ufffd") ? Buffer.from(whole) : bytes;
}

/** Icecast takes an MP3 source's UTF-8 for Latin-1 unless told otherwise, and so encodes it twice. */
function undoDoubleEncoding(text: string): string {
  if (/[\u0100-\uffff]/.test(text)) return text;
  const again = Buffer.from(text, "latin1").toString("utf8");
  return again.includes("\ufffd") ? text : again;
}

/** Playout systems that take titles from XML leave its escapes in. */
function unescapeXml(text: string): string {
  return text.replace(/&(?:#(\d{1,7})|#x([\da-f]{1,6})|(amp|apos|quot|lt|gt|nbsp));/gi, (all, decimal, hex, name) => {
    if (name) return ENTITIES[name.toLowerCase()] ?? all;
    const codePoint = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return codePoint <= LAST_CODE_POINT ? String.fromCodePoint(codePoint).toWellFormed() : all;
  });
}

/** A title or a station's name as one clean line. The lone dash of an empty "artist - title" is no title. */
export function icyText(bytes: Uint8Array, charset: string): string {
  const text = undoDoubleEncoding(decodeLoose(withoutCutCharacter(bytes), charset));
  const line = printable(unescapeXml(text)).trim();
  return line === "-" ? "" : line;
}
