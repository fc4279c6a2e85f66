import { decodeEntities } from "../xml-entities.ts";

export interface Tag {
  /** Lower case, with a slash before it in an end tag. */
  readonly name: string;
  readonly line: number;
  /** It ends in `/>`. */
  readonly isEmpty: boolean;
  /** The text between this tag and the next. */
  text(): string;
  attribute(name: string): string | undefined;
}

function attributeOf(inside: string, name: string): string | undefined {
  const found = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|(\\S+))`, "i").exec(inside);
  const value = found?.[1] ?? found?.[2] ?? found?.[3]?.replace(/\/$/, "");
  return decodeEntities(value ?? "").trim() || undefined;
}

function indexOrEnd(text: string, search: string, from: number): number {
  const index = text.indexOf(search, from);
  return index < 0 ? text.length : index;
}

/** Up to the next tag. Comments may stand anywhere in it. */
function textAfter(markup: string, from: number): string {
  let text = "";
  for (let at = from; at < markup.length; ) {
    const end = indexOrEnd(markup, "<", at);
    text += decodeEntities(markup.slice(at, end));
    const isData = markup.startsWith("<![CDATA[", end);
    if (!isData && !markup.startsWith("<!--", end)) break;
    at = indexOrEnd(markup, isData ? "]]>" : "-->", end);
    if (isData) text += markup.slice(end + "<![CDATA[".length, at);
    at += "-->".length;
  }
  return text.trim();
}

/** Real ASX mixes letter cases, and leaves tags open and ampersands bare, so an XML parser would refuse it. */
export function* tagsOf(markup: string): Generator<Tag> {
  let line = 1;
  let lineEnd = indexOrEnd(markup, "\n", 0);
  for (let start = markup.indexOf("<"); start >= 0; ) {
    const closer = markup.startsWith("<!--", start) ? "-->" : markup.startsWith("<![CDATA[", start) ? "]]>" : ">";
    const end = indexOrEnd(markup, closer, start);
    const inside = markup.slice(start + 1, end);
    for (; lineEnd < start; line++) lineEnd = indexOrEnd(markup, "\n", lineEnd + 1);
    const name = /^\s*(\/?[a-z][\w:]*)/i.exec(inside)?.[1]?.toLowerCase();
    if (name !== undefined) {
      const isEmpty = inside.endsWith("/");
      yield {
        name,
        line,
        isEmpty,
        text: () => textAfter(markup, end + 1),
        attribute: (key) => attributeOf(inside, key),
      };
    }
    start = markup.indexOf("<", end);
  }
}
