import { CODECS } from "../../media/codecs.ts";
import { FFMPEG, FORMATS, type Format } from "../../media/formats.ts";
import { code, page, table } from "./markdown.ts";

const list = (words: readonly string[]): string => words.map(code).join(", ");
const extensionsOf = (formats: readonly Format[]): string => list(formats.flatMap(({ extensions }) => extensions));

export function codecsPage(): string {
  return page(
    "Codecs and file types",
    "src/media",
    "[Audio formats](formats.md) says how they are decoded. Barix's numbers end at 7, and those from 100 are ours.",
    table(
      ["Codec", "In the status", "Barix number"],
      Object.entries(CODECS).map(([name, { label, barixNumber }]) => [label, code(name), String(barixNumber)]),
    ),
    "## Files that a folder plays",
    extensionsOf(FORMATS.filter((format) => format !== FFMPEG)),
    `Through FFmpeg: ${extensionsOf([FFMPEG])}`,
  );
}
