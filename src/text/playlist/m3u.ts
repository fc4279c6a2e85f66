import { linesOf } from "../encoding.ts";
import { entryTitle, headersOfVlcOption, type ListedHeader, type PlaylistEntry } from "./entry.ts";

/** More than any server asks for. */
const MAX_HEADER_LINES = 32;

/** `#EXTINF:SECONDS name="a, b",TITLE`: the title follows the first comma outside quotes. */
function titleOfInfo(line: string): string | undefined {
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '"') isQuoted = !isQuoted;
    else if (line[at] === "," && !isQuoted) return entryTitle(line.slice(at + 1));
  }
  return undefined;
}

/** `#EXTVLCOPT:http-referrer=URL`, or `#EXTHTTP:{"cookie":"a=1"}` as IPTV players have it. */
export function headersOfLine(line: string): ListedHeader[] {
  const [, tag = "", value = ""] = /^#EXT(VLCOPT|HTTP)\s*:(.*)$/is.exec(line) ?? [];
  if (tag.toUpperCase() !== "HTTP") return headersOfVlcOption(value);
  try {
    return Object.entries(JSON.parse(value)).flatMap(([name, text]) =>
      typeof text === "string" ? [[name, text] as const] : [],
    );
  } catch {
    return [];
  }
}

/** Not `;stream.mp3`, which may be a name, nor `//host/live`, which is a URL without its scheme. */
export function isCommentLine(line: string): boolean {
  if (line.startsWith("//")) return !/^\/\/(?:[^\s/:]+(?::\d+)?\/(?!\/)|[\w-]+\.[\w.-]+(?::\d+)?$)/.test(line);
  return line.startsWith(";") ? !/^;[^\s;:][^:]*\.[a-z][a-z\d]{1,3}$/i.test(line) : line.startsWith("#");
}

export function* parseM3u(text: string): Generator<PlaylistEntry> {
  let title: string | undefined;
  let headers: ListedHeader[] | undefined;
  for (const line of linesOf(text)) {
    if (/^#EXTINF\s*:/i.test(line.text)) title = titleOfInfo(line.text);
    else if (/^#EXT(?:VLCOPT|HTTP)/i.test(line.text))
      headers = [...(headers ?? []), ...headersOfLine(line.text)].slice(-MAX_HEADER_LINES);
    else if (line.text !== "" && !isCommentLine(line.text)) {
      yield { target: line.text, title, line: line.number, headers };
      title = headers = undefined;
    }
  }
}
