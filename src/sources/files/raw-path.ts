import { printable } from "../../common/printable.ts";
import { decodeLoose } from "../../text/encoding.ts";

/** An absolute path, or a name, with one character for each byte: names on a disk need not be valid UTF-8. */
export type RawPath = string;

const NOT_ASCII = /[^ -~]/;

export function toRaw(text: string): RawPath {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString("latin1") : text;
}

export function fromRaw(raw: RawPath, charset?: string): string {
  return NOT_ASCII.test(raw) ? decodeLoose(Buffer.from(raw, "latin1"), charset) : raw;
}

export function shownPath(path: RawPath): string {
  return printable(fromRaw(path));
}

export function joinRaw(folder: RawPath, name: RawPath): RawPath {
  return folder.endsWith("/") ? folder + name : `${folder}/${name}`;
}

export function folderOf(path: RawPath): RawPath {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function withoutExtension(name: string): string {
  return name.replace(/(?<=.)\.[a-z\d]{1,5}$/i, "");
}
