import { CODECS } from "../../media/codecs.ts";
import { FFMPEG, FORMATS, type Format } from "../../media/formats.ts";
import { HEADERLESS, type Headerless } from "../../media/labels.ts";
import { code, page, table } from "./markdown.ts";

const list = (words: readonly string[]): string => words.map(code).join(", ");
const extensionsOf = (formats: readonly Format[]): string => list(formats.flatMap(({ extensions }) => extensions));

function describe(format: Headerless): string {
  if (typeof format === "string") return `${code(format)}, through FFmpeg`;
  const order = format.sampleBytes === 1 ? "" : format.bigEndian ? ", big-endian" : ", little-endian";
  return `${format.sampleBytes * 8}-bit ${format.encoding}${order}, mono at ${format.rateHz / 1000} kHz`;
}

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
    "## Audio with no header",
    "The content type decides, or else the extension. For PCM, the type may add `rate=` and `channels=`.",
    table(
      ["Content type, after `audio/`", "Extension", "Is"],
      HEADERLESS.map(({ types, extensions, format }) => [list(types), list(extensions), describe(format)]),
    ),
  );
}
