import { parseField } from "../../settings/barix-fields.ts";
import { allCuts } from "../../text/comments.ts";
import { readLines, TextError, type TextLine, unquoted } from "../../text/encoding.ts";

export const UPDATE_INI = "update.ini";
/** Short enough that what is taken for a name cannot be a line of something else. */
export const NAME: RegExp = /^[a-z_][\w.-]{0,63}$/i;

/** By lower-case name: the Barix setup field that it stands for. */
export type FieldNames = ReadonlyMap<string, string>;

/** Without blank lines and comments. */
export function meaningfulLines(bytes: Uint8Array): TextLine[] {
  return readLines(bytes).filter(({ text }) => !/^(?:$|#|;|\/\/)/.test(text));
}

/** No cell holds a mark. Semicolons part cells too, but from the third cell on there can only be a length. */
function withoutComment(line: string): string {
  const text = line.replace(/(?:#|\/\/).*/, "");
  const hasCommas = /^[^,;]*,/.test(text);
  const cut = allCuts(text).find(({ value, comment }) => {
    const isAfterField = /[,;\t]/.test(value);
    return isAfterField && (hasCommas ? !/^;\s*\d+$/.test(comment) : !/^;[\s\d"]*(?:[,;\t]|$)/.test(comment));
  });
  return cut?.value ?? text;
}

/** Reads lines of `name,field[,length]`, as a spreadsheet saves them too. Throws a TextError. */
export function parseUpdateIni(bytes: Uint8Array): FieldNames {
  const names = new Map<string, string>();
  for (const { text, number } of meaningfulLines(bytes)) {
    const cells = withoutComment(text)
      .split(/[,;\t]/)
      .map((cell) => unquoted(cell.trim()).trim());
    const [name = "", field = "", length = "", ...more] = cells;
    const isHeading = /^name$/i.test(name) && /^field$/i.test(field);
    if (isHeading || /^sep=.?$/.test(text) || cells.join("") === "") continue;
    if (!NAME.test(name) || field === "" || !/^\d*$/.test(length) || more.join("") !== "") {
      throw new TextError("a line must be NAME,FIELD or NAME,FIELD,LENGTH, as in main_url,S700,100", number);
    }
    if (parseField(field) === null) throw new TextError(`${name} needs a setup field, such as B244 or S700`, number);
    if ((names.get(name.toLowerCase()) ?? field) !== field) {
      throw new TextError(`${name} already stands for another field`, number);
    }
    names.set(name.toLowerCase(), field);
  }
  return names;
}
