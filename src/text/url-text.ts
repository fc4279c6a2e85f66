import { decodeLoose, trimUnseen } from "./encoding.ts";

const WRAPPED = /^(?:"(.*)"|'(.*)'|<(.*)>|“(.*)”)$/s;

/** Leaves a stray `%` alone, and reads escapes that are not UTF-8 as Windows-1252. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => decodeLoose(Buffer.from(run.replaceAll("%", ""), "hex")));
}

/** Without the spaces, quotes or angle brackets that come with copying. */
export function unwrap(pasted: string): string {
  const { text } = trimUnseen(pasted);
  return WRAPPED.test(text) ? text.slice(1, -1).trim() : text;
}
