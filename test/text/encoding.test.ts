import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeLoose, looksLikeText, readLines, readText, TextError } from "../../src/text/encoding.ts";
import { propertyRuns } from "../support/property.ts";

const CLEAN = "name=Café\n\nprice=5 €\n";
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const windows1252 = (text: string) => Buffer.from(text.replace("€", "\x80"), "latin1");

test.each(
  Object.entries({
    "UTF-8": Buffer.from(CLEAN),
    "UTF-8 with a mark": Buffer.from(`\ufeff${CLEAN}`),
    "UTF-16 with a mark": utf16(`\ufeff${CLEAN}`),
    "UTF-16 without one": utf16(CLEAN),
    "big-endian UTF-16 with a mark": utf16(`\ufeff${CLEAN}`).swap16(),
    "big-endian UTF-16 without one": utf16(CLEAN).swap16(),
    "Windows-1252": windows1252(CLEAN),
    "Windows-1252 under a UTF-8 mark": Buffer.concat([Buffer.from("\ufeff"), windows1252(CLEAN)]),
    "two encodings": Buffer.concat([Buffer.from("name=Café\n\n"), windows1252("price=5 €")]),
    "CR LF": Buffer.from(CLEAN.replaceAll("\n", "\r\n")),
    "CR alone": Buffer.from(CLEAN.replaceAll("\n", "\r")),
    "CR CR LF": Buffer.from(CLEAN.replaceAll("\n", "\r\r\n")),
    "no last line end": Buffer.from(CLEAN.trim()),
    "stray spaces": Buffer.from(" \tname=Café\u00a0\n \n\ufeffprice=5 €\u200b \n"),
    "Ctrl-Z": Buffer.from(`${CLEAN}\x1a\r\n`),
    "zero padding": Buffer.from(CLEAN + "\0".repeat(500)),
  }),
)("a file saved with %s reads like the clean one", (_, bytes) => {
  expect(looksLikeText(bytes)).toBe(true);
  expect(readLines(bytes).map(({ number, text }) => `${number} ${text}`)).toEqual(["1 name=Café", "2 ", "3 price=5 €"]);
});

test("a line knows the column in which its text starts, and an error prints it", () => {
  expect(readLines(Buffer.from("a\n   b"))[1].column).toBe(4);
  expect(new TextError("no such letter", 2, 4).at("vsc.ddf")).toBe("vsc.ddf:2:4: no such letter");
});

test("bytes that are not UTF-8 are read in the given character set", () => {
  expect(decodeLoose(Buffer.from("가요"), "windows-1251")).toBe("가요");
  expect(decodeLoose(Uint8Array.of(0xcc, 0xe8, 0xf0), "windows-1251")).toBe("Мир");
  expect(decodeLoose(Uint8Array.of(0x93, 0xe9))).toBe("“é");
});

test("a word processor's file is refused", () => {
  const zip = Buffer.from("PK\x03\x04\x14\0\0\0\x08\0\0\0word/document.xml", "latin1");
  expect(looksLikeText(zip)).toBe(false);
  expect(() => readLines(zip)).toThrow("not plain text");
});

test("any bytes give numbered lines or a TextError", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300 }), (bytes) => {
      try {
        return readLines(bytes).every((line, index) => line.number === index + 1 && !/[\r\n]/.test(line.text));
      } catch (error) {
        return error instanceof TextError;
      }
    }),
    propertyRuns(),
  );
});

test("one stray Windows byte in a line of UTF-8 leaves its other accents alone", () => {
  const line = Buffer.concat([Buffer.from("Café – "), Buffer.from("Zo\xeb", "latin1"), Buffer.from(" 노래")]);
  expect(readText(line)).toBe("Café – Zoë 노래");
});
