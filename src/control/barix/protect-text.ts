import { printable } from "../../common/printable.ts";

/** Makes a title or a setting stay text at the place where it is put. It is given the page up to that place. */
export type Protector = (text: string, before: string) => string;

/** A tag that is longer than this before a mark is taken for one whose attribute has no quotes. */
const LONGEST_TAG = 2000;
const WHOLE_ATTRIBUTES = /"[^"]*"|'[^']*'/g;

function entities(text: string, characters: RegExp): string {
  return text.replace(characters, (character) => `&#${character.charCodeAt(0)};`);
}

/** Entities also stay text inside a script's strings, and through the `document.write` that Barix skins are full of. */
function inMarkup(text: string, before: string): string {
  const escaped = entities(Bun.escapeHTML(text), /[\\`]|\$(?=\{)/g);
  const tagStart = before.lastIndexOf("<");
  if (tagStart <= before.lastIndexOf(">") || !/[a-z]/i.test(before.charAt(tagStart + 1))) return escaped;
  const tag = before.slice(tagStart, tagStart + LONGEST_TAG).replace(WHOLE_ATTRIBUTES, "");
  // The browser undoes entities once before it runs a handler.
  const value = /\s(on\w+|srcdoc)\s*=\s*["'][^"]*$/i.test(tag) ? escaped.replaceAll("&", "&amp;") : escaped;
  const isScriptLink = /\s(href|src|action)\s*=\s*["']?$/i.test(tag) && /^\s*(javascript|data):/i.test(text);
  if (isScriptLink) return "";
  return /["']/.test(tag) && before.length - tagStart < LONGEST_TAG ? value : entities(value, /[ =]/g);
}

function inScript(text: string): string {
  return text.replace(/["'`\\<>&$]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function inStyles(text: string): string {
  return text.replace(/[^\p{L}\p{N} ]/gu, (character) => `\\${character.codePointAt(0)?.toString(16)} `);
}

export function protectorFor(contentType: string): Protector {
  if (/script|json/i.test(contentType)) return (text) => inScript(printable(text));
  if (/css/i.test(contentType)) return (text) => inStyles(printable(text));
  if (/^text\/(plain|csv)/i.test(contentType)) return printable;
  return (text, before) => inMarkup(printable(text), before);
}
