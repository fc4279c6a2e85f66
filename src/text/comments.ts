/** People start comments with `#`, `;` and `//` in every kind of file, whatever its format says. */

const AFTER_SPACE = /\s(?:[#;]|\/\/)/g;
const ANYWHERE = /[#;]|\/\//g;
/** A pair of quotes, and nothing but a comment after it. */
const QUOTED = /^("[^"]*"|'[^']*'|“[^”]*”|<[^>]*>)\s*(?:[#;]|\/\/)/;
/** No value has this many marks before its comment, and each costs a look at all that comes before it. */
const MAX_MARKS = 32;

export interface Cut {
  readonly value: string;
  /** From its mark on. */
  readonly comment: string;
}

function cutsAt(marks: RegExp, text: string): Cut[] {
  const cuts = text.matchAll(marks).take(MAX_MARKS).toArray();
  return cuts.map(({ index }) => ({ value: text.slice(0, index).trimEnd(), comment: text.slice(index).trimStart() }));
}

/** Each place at which a comment may start after a space, from the left. */
export function spacedCuts(text: string): Cut[] {
  return cutsAt(AFTER_SPACE, text);
}

/** Each place at which a comment may start, with or without a space before it. */
export function allCuts(text: string): Cut[] {
  return cutsAt(ANYWHERE, text);
}

/** The quotes stay. Null unless the text is a quoted value and a comment. */
export function quotedBeforeComment(text: string): string | null {
  return QUOTED.exec(text)?.[1] ?? null;
}

/** As in `Shop #4` and `#1 Hits`, which are names. */
export function isNumberSign(comment: string): boolean {
  return /^#\d/.test(comment);
}
