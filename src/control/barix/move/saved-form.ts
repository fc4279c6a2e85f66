// A Barix setup form as owners keep it: the text that a script posts, or the page that a browser saved.
import { parseField } from "../../../settings/barix-fields.ts";
import { isSettingName } from "../../../settings/table.ts";
import { withoutComment } from "../../../sources/location-comment.ts";
import { allCuts, isNumberSign, quotedBeforeComment, spacedCuts } from "../../../text/comments.ts";
import { linesOf, TextError, trimUnseen, unquoted } from "../../../text/encoding.ts";
import { percentDecode } from "../../../text/url-text.ts";
import { decodeEntities } from "../../../text/xml-entities.ts";
import { MAX_FIELDS, SPECIAL_FIELD } from "../setup-form.ts";

export interface SavedField {
  readonly name: string;
  readonly value: string;
  readonly line: number;
}

const COMMENT_LINE = /^(?:$|#|;|\/\/)/;
/** In either case, so that a mistyped form is told of and not served. `D1:` may well begin a line of a note. */
const FIELD_IN_TEXT = /(?:^|[?&])[ \t]*(?:(?:[BcWiDS]\d{2,4}(?:b[\d-]+)?|N8B\d)[ \t]*[=:]|B\d[ \t]*=)/im;
const ADDRESS_BEFORE_FIELDS = /^\S*setup\.cgi\?/;
/** A browser's developer tools show a form with colons. */
const NAME_AND_VALUE = /^([\w.-]{1,64})\s*[=:](.*)$/s;
const BUTTONS = ["submit", "button", "reset", "image", "file"];

export function isWebPage(text: string): boolean {
  return /^\s*</.test(text);
}

export function holdsFieldLines(text: string): boolean {
  return !isWebPage(text) && FIELD_IN_TEXT.test(text) && !/^\s*VERSION\s*=/im.test(text);
}

function isKnownName(name: string): boolean {
  return parseField(name) !== null || SPECIAL_FIELD.test(name) || isSettingName(name);
}

/** In a URL that is written out, an `&` that no field follows is the URL's own. */
function partsOf(line: string): string[] {
  const parts: string[] = [];
  for (const part of line.split("&")) {
    const isInUrl = parts.at(-1)?.includes("://") && !isKnownName(NAME_AND_VALUE.exec(part.trim())?.[1] ?? "");
    if (isInUrl && part !== "") parts.push(`${parts.pop()}&${part}`);
    else parts.push(part);
  }
  return parts.map((part) => part.trim()).filter((part) => !COMMENT_LINE.test(part));
}

/** Throws a TextError where a comment cannot be told from the end of a name. */
function uncommented(name: string, written: string, line: number): string {
  if (/^(?:[BcWiD]\d|N8)/.test(name)) return allCuts(written)[0]?.value ?? written;
  const { text, shorter } = withoutComment(written);
  const doubt =
    shorter ??
    (text === written && !text.includes("/")
      ? spacedCuts(text).find(({ comment }) => !isNumberSign(comment))?.value
      : undefined);
  if (doubt === undefined) return text;
  // Nothing that a browser encodes holds a space.
  if (!/\s/.test(doubt)) return doubt;
  throw new TextError(`${name} may end in a comment: give that a line of its own, or put the value in quotes`, line);
}

function fieldOf(part: string, line: number): SavedField {
  const [, name, rest = ""] = NAME_AND_VALUE.exec(part) ?? [];
  if (name === undefined) throw new TextError("a form holds NAME=VALUE, as in B244=50: start a comment with #", line);
  const written = trimUnseen(rest).text;
  const bare = unquoted(quotedBeforeComment(written) ?? written);
  if (bare !== written) return { name, value: bare, line };
  const value = /^[#;](?:\s|$)/.test(written) ? "" : uncommented(name, written, line);
  const isEncoded = !/:\/\/|\s/.test(value) && !/^\+\d+$/.test(value);
  return { name, value: isEncoded ? percentDecode(value.replaceAll("+", " ")) : value, line };
}

function fieldsOfLines(text: string): SavedField[] {
  return [...linesOf(text)]
    .filter(({ text }) => !COMMENT_LINE.test(text))
    .flatMap(({ text, number }) =>
      partsOf(unquoted(text).replace(ADDRESS_BEFORE_FIELDS, "")).map((part) => fieldOf(part, number)),
    );
}

/** What the page's forms would post as they stand. */
function fieldsOfPage(html: string): SavedField[] {
  const fields: { name: string; value: string | null }[] = [];
  let choice: (typeof fields)[number] | null = null;
  const add = (element: HTMLRewriterTypes.Element, value: string | null): typeof choice => {
    const name = element.getAttribute("name");
    if (!name || element.hasAttribute("disabled")) return null;
    return fields[fields.push({ name, value }) - 1] ?? null;
  };
  new HTMLRewriter()
    .on("input", {
      element(input) {
        const type = input.getAttribute("type")?.toLowerCase() ?? "";
        const isUnticked = ["radio", "checkbox"].includes(type) && !input.hasAttribute("checked");
        if (!isUnticked && !BUTTONS.includes(type)) add(input, input.getAttribute("value") ?? "");
      },
    })
    .on("select", {
      element(select) {
        choice = add(select, null);
      },
    })
    .on("option", {
      element(option) {
        const isChosen = choice?.value === null || option.hasAttribute("selected");
        if (choice && isChosen) choice.value = option.getAttribute("value") ?? "";
      },
    })
    .transform(html);
  const lineOf = (name: string): number => {
    const at = html.search(new RegExp(`name\\s*=\\s*["']?${RegExp.escape(name)}\\b`, "i"));
    return html.slice(0, Math.max(0, at)).split("\n").length;
  };
  return withinLimit(fields).map(({ name, value }) => ({
    name,
    value: decodeEntities(value ?? ""),
    line: lineOf(name),
  }));
}

function withinLimit<Field>(fields: Field[]): Field[] {
  if (fields.length > MAX_FIELDS) throw new TextError(`a form can have at most ${MAX_FIELDS} fields`, 1);
  return fields;
}

/** Throws a TextError. */
export function readSavedForm(text: string): SavedField[] {
  return isWebPage(text) ? fieldsOfPage(text) : withinLimit(fieldsOfLines(text));
}
