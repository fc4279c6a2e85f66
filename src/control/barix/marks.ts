import { formatC } from "./c-format.ts";
import { type Protector, protectorFor } from "./protect-text.ts";
import { setupValue } from "./setup-values.ts";
import { type Facts, isStateParameter, stateValue } from "./state-values.ts";

export const DYNAMIC_WINDOW_BYTES = 500;
const DYNAMIC_MARK = /&L\(0,\s*"\*"(?:,\s*(\d+|0x[\da-fA-F]+))?\);/;
const MARK = /&L(Setup|State|)\(((?:"(?:[^"\\\n]|\\.){0,500}"|[^"()\n&]){1,200})\);/g;
const ARGUMENT = /"((?:[^"\\]|\\.)*)"|[^,\s]+/g;
const HEAD = /^\s*HTTP\/\d\.\d +([2-5]\d\d)[^\r\n]*((?:\r?\n[^\r\n]+)*)(?:\r?\n){0,2}/;
/** The server frames the answer itself. */
const FRAMING_HEADER = /^(content-length|transfer-encoding|connection)$/i;
/** As much of the page before a mark as it takes to tell what the mark stands in. */
const CONTEXT_LENGTH = 4096;

export interface Page {
  readonly status: number;
  readonly headers: Headers;
  readonly body: string | Uint8Array | Blob;
}

/** The password level that guards a file which starts like this, or null if it is not dynamic. */
export function dynamicLevel(start: string): number | null {
  const match = DYNAMIC_MARK.exec(start);
  return match && (Number(match[1] ?? 0) >> 1) & 7;
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, (_, letter: string) => ({ n: "\n", r: "\r", t: "\t" })[letter] ?? letter);
}

function argumentsOf(inner: string): string[] {
  return [...inner.matchAll(ARGUMENT)].map(([word, quoted]) => (quoted === undefined ? word : unescaped(quoted)));
}

/** The numbers of the `&LState` marks in a file that we have no value for. */
export function unknownStateMarks(text: string): number[] {
  const marks = [...text.matchAll(MARK)].filter(([, kind]) => kind === "State");
  const numbers = marks.map(([, , inner = ""]) => argumentsOf(inner)).map(([id, , number]) => Number(number ?? id));
  return [...new Set(numbers)].filter((number) => !isStateParameter(number));
}

function expandMark(kind: string, inner: string, facts: Facts, protect: (text: string) => string): string {
  const [id, format = "", ...args] = argumentsOf(inner);
  if (kind === "") return "";
  const value =
    kind === "State" ? stateValue(facts, Number(args[0] ?? id)) : setupValue(facts.settings, Number(id), args);
  if (typeof value !== "object") return formatC(format, value, protect);
  return value.own && formatC(format, value.own);
}

/** In one pass, so that a mark inside a title is not expanded. */
function expandMarks(text: string, facts: Facts, protector: Protector): string {
  // The skin's own text around the marks, which alone decides what a mark stands in.
  let before = "";
  let end = 0;
  return text.replace(MARK, (mark, kind: string, inner: string, at: number) => {
    before = (before + text.slice(end, at)).slice(-CONTEXT_LENGTH);
    end = at + mark.length;
    return expandMark(kind, inner, facts, (value) => protector(value, before));
  });
}

function ownHeaders(lines: string, facts: Facts): Headers {
  const headers = new Headers();
  for (const line of lines.split(/\r?\n/)) {
    const [, name, value = ""] = /^([\w-]+):(.*)$/.exec(line) ?? [];
    if (name === undefined || FRAMING_HEADER.test(name)) continue;
    const expanded = expandMarks(value, facts, protectorFor("text/plain"));
    headers.append(name, expanded.toWellFormed().replace(/[^ -~]+/g, encodeURIComponent));
  }
  return headers;
}

/** A dynamic file as it is answered. It may begin with a status line and headers of its own. */
export function renderDynamic(file: string, contentType: string, facts: Facts): Page {
  const text = file.replace(DYNAMIC_MARK, "");
  const [head = "", status = "200", lines = ""] = HEAD.exec(text) ?? [];
  const headers = ownHeaders(lines, facts);
  const type = headers.get("content-type") ?? contentType;
  const body = expandMarks(text.slice(head.length), facts, protectorFor(type));
  // Whatever the file was saved in, the answer is UTF-8.
  headers.set("content-type", /[^\0-~]/.test(body) ? `${type.split(";")[0]}; charset=utf-8` : type);
  return { status: Number(status), headers, body };
}
