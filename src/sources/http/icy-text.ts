import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";
import { decodeEntities } from "../../text/xml-entities.ts";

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

/** A title or a station's name as one clean line. The lone dash of an empty "artist - title" is no title. */
export function icyText(bytes: Uint8Array, charset: string): string {
  const text = undoDoubleEncoding(decodeLoose(withoutCutCharacter(bytes), charset));
  // Playout systems that take titles from XML leave its escapes in.
  const line = printable(decodeEntities(text)).trim();
  return line === "-" ? "" : line;
}
