import { linesOf } from "../encoding.ts";
import { entryTitle, type PlaylistEntry } from "./entry.ts";

/** `#EXTINF:SECONDS name="a, b",TITLE`: the title follows the first comma outside quotes. */
function titleOfInfo(line: string): string | undefined {
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '"') isQuoted = !isQuoted;
    else if (line[at] === "," && !isQuoted) return entryTitle(line.slice(at + 1));
  }
  return undefined;
}

export function* parseM3u(text: string): Generator<PlaylistEntry> {
  let title: string | undefined;
  for (const line of linesOf(text)) {
    if (/^#EXTINF\s*:/i.test(line.text)) title = titleOfInfo(line.text);
    else if (line.text !== "" && !line.text.startsWith("#")) {
      yield { target: line.text, title, line: line.number };
      title = undefined;
    }
  }
}
