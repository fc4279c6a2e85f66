import { ErrorCode } from "../../common/fault.ts";
import { percentDecode } from "../../text/url-text.ts";
import { type BufferedScheme, urlFault, type WrittenUrl } from "../scheme.ts";

/** As somebody wrote it: absolute or relative, perhaps in Windows's way. */
export function pathIn(text: string): string {
  return text.startsWith("file:") ? percentDecode(text.replace(/^file:(?:\/\/(?:localhost(?=\/))?)?/i, "")) : text;
}

function parse(url: WrittenUrl): string {
  const path = pathIn(url.text);
  if (path === "") throw urlFault(url, "names no file: write file:///PATH, or just the path", ErrorCode.pathMissing);
  if (path.includes("\0")) throw urlFault(url, "holds a zero byte, which no file name does: remove it");
  return path;
}

export const file: BufferedScheme<string> = {
  prefixes: ["file"],
  example: "PATH",
  summary: "A file, a playlist or a folder",
  userInfo: "none",
  timing: "buffered",
  parse,
  load: () => import("./open-local.ts"),
};
