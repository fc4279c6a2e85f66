import { ErrorCode, Fault } from "../../common/fault.ts";
import { linesOf } from "../../text/encoding.ts";

/** More than a day of 2 s segments with their dates. */
const MAX_LINES = 200_000;
/** Twice the longest URL that servers commonly accept. */
const MAX_LINE_CHARS = 16_384;
/** Variables hold a token or two. Each may be copied into every line, so the product of the two is limited. */
const MAX_EXPANDED_CHARS = 32 << 20;

/** Parts, advert markers and the like make up most of some lists, and have no bearing on whole segments of audio. */
const USEFUL_TAG =
  /^#EXT(?:INF|-X-(?:TARGETDURATION|MEDIA|PLAYLIST-TYPE|ENDLIST|BYTERANGE|KEY|MAP|GAP|PROGRAM-DATE-TIME|STREAM-INF|DEFINE|START|DISCONTINUITY$))/;
const IV_DIGITS = 32;

const isKey = (line: string): boolean => line.startsWith("#EXT-X-KEY:");
const isEncryption = (line: string): boolean => isKey(line) && !line.includes("METHOD=NONE");
const isPlainAes = (line: string): boolean => line.includes("METHOD=AES-128") && !/KEYFORMAT="(?!identity")/.test(line);

/** Leaves the keys that need no licence. The parser wants every digit of an IV, which is a number and may be short. */
function withPlainKeys(lines: string[], host: string): string[] {
  const keys = lines.filter(isEncryption);
  if (keys.length === 0) return lines;
  if (!keys.some(isPlainAes)) {
    throw new Fault(
      ErrorCode.format,
      `the HLS stream of ${host} is protected by SAMPLE-AES or DRM, which cannot be played`,
    );
  }
  const padded = (_: string, start: string, digits: string): string => start + digits.padStart(IV_DIGITS, "0");
  return lines
    .filter((line) => !isEncryption(line) || isPlainAes(line))
    .map((line) => (isKey(line) ? line.replace(/([:,]IV=0x)([\da-f]+)/i, padded) : line));
}

/** The lines of an HLS list that are worth parsing, and safe to. */
export function usefulLines(text: string, host: string): string[] {
  const refuse = (what: string): Fault => new Fault(ErrorCode.playlist, `the HLS list of ${host} ${what}`);
  if (!/^\s*#EXT/m.test(text.slice(0, MAX_LINE_CHARS))) throw refuse("is no playlist; it may be a web page");
  const lines: string[] = [];
  let definedChars = 0;
  for (const { text: line, number } of linesOf(text.replaceAll("\0", ""))) {
    if (number > MAX_LINES) throw refuse(`has over ${MAX_LINES} lines`);
    if (line === "" || (line.startsWith("#") && !USEFUL_TAG.test(line))) continue;
    if (line.length > MAX_LINE_CHARS) throw refuse(`has a line of over ${MAX_LINE_CHARS} characters`);
    if (line.startsWith("#EXT-X-DEFINE")) {
      if (line.includes("$")) throw refuse("defines one variable by another");
      definedChars += line.length;
    }
    // The parser's time grows with the square of a run of spaces in an attribute.
    lines.push(line.startsWith("#EXT-X-") ? line.replace(/\s{2,}/g, " ") : line);
  }
  if (definedChars * lines.length > MAX_EXPANDED_CHARS) throw refuse("has too many variables");
  return withPlainKeys(lines, host);
}
