/** The HD44780 comes with one of two fonts: A00, which nearly every module has, and A02. */
export type RomName = "japanese" | "european";

const QUESTION_MARK = 0x3f;

function pairs<Value>(characters: string, values: Iterable<Value>): [string, Value][] {
  const keys = [...characters];
  return [...values].map((value, at) => [keys[at] ?? "", value]);
}

function run(characters: string, firstCode: number): [string, number][] {
  return [...characters].map((character, at) => [character, firstCode + at]);
}

function span(first: number, last: number): string {
  return String.fromCodePoint(...Array.from({ length: last - first + 1 }, (_, at) => first + at));
}

const ASCII = run(span(0x20, 0x7e), 0x20);

const ROMS: Readonly<Record<RomName | "ascii", ReadonlyMap<string, number>>> = {
  ascii: new Map(ASCII),
  japanese: new Map([
    ...ASCII.filter(([character]) => !"\\~".includes(character)),
    // Half-width katakana, and the full-width forms that stand for them.
    ...run(span(0xff61, 0xff9d).normalize("NFKC"), 0xa1),
    ...run(span(0xff61, 0xff9f), 0xa1),
    ...pairs("¥→←·°¢ñö÷█", [0x5c, 0x7e, 0x7f, 0xa5, 0xdf, 0xec, 0xee, 0xef, 0xfd, 0xff]),
    ...pairs(
      "αäßβεµμσρθ∞ΩüΣπ",
      [0xe0, 0xe1, 0xe2, 0xe2, 0xe3, 0xe4, 0xe4, 0xe5, 0xe6, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6, 0xf7],
    ),
  ]),
  european: new Map([
    ...ASCII,
    ...run("БДЖЗИЙЛПУЦЧШЩЪЫЭα♪ΓπΣσ", 0x80),
    // Latin-1, but for the places where this font has other glyphs.
    ...run(span(0xa1, 0xff), 0xa1).filter(([character]) => !"¨¬\u00ad¯´¸".includes(character)),
    ...pairs("ЮЯ", [0xac, 0xad]),
  ]),
};

/** For characters that do not come apart into a plain letter and an accent. */
const NEAREST = new Map([
  ...pairs("ÆæŒœØøÐðĐđÞþŁłĦħıßẞ", "AaOoOoDdDdTtLlHhisS"),
  ...pairs("‘’‚′´“”„″«»‹›‐‑–—−•·×÷¡¿€£¥¢©®°\\~→←█♪♫", '\'\'\'\'\'""""""<>-----*.x/!?ELYccro/-><#**'),
  ...pairs("АБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯІЄҐЈ", "ABVGDEZZIKLMNOPRSTUFHCCSS'Y'EUAIEGJ"),
  ...pairs("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", "AVGDEZITIKLMNXOPRSTYFHPO"),
]);

/** The European font leaves out the Cyrillic capitals that look like Latin ones. */
const CYRILLIC_TWINS = new Map(pairs("АВГЕЁКМНОРСТФХЬ", "ABΓEËKMHOPCTØXb"));

function nearestLetter(character: string): string {
  const direct = NEAREST.get(character);
  if (direct) return direct;
  const [base = ""] = character.normalize("NFKD");
  return NEAREST.get(base) ?? NEAREST.get(base.toUpperCase())?.toLowerCase() ?? base;
}

/** The code that shows a character: its own glyph, else the nearest letter, else a question mark. */
export function romCode(character: string, romName: RomName | "ascii"): number {
  const rom = ROMS[romName];
  const own = rom.get(character);
  if (own !== undefined) return own;
  const capital = character.toUpperCase();
  const isCyrillicInRom = romName === "european" && /\p{Script=Cyrillic}/u.test(character);
  const cyrillic = isCyrillicInRom ? rom.get(CYRILLIC_TWINS.get(capital) ?? capital) : undefined;
  return cyrillic ?? rom.get(nearestLetter(character)) ?? QUESTION_MARK;
}
