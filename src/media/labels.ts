import type { Label } from "../common/byte-reader.ts";
import type { PcmLayout } from "./codecs/pcm.ts";

/** Formats with no header, which only a content type or a file's extension can name. */

/** PCM, or the name of FFmpeg's demuxer. */
export type Headerless = PcmLayout | string;

function pcm(
  encoding: PcmLayout["encoding"],
  sampleBytes: number,
  rateHz: number,
  bigEndian: boolean = true,
): PcmLayout {
  return { encoding, sampleBytes, bigEndian, rateHz, channels: 1 };
}

/** The content types are those of RFC 2046, 2586, 3190 and 4856, without "audio/" and "x-". */
export const HEADERLESS: readonly { types: readonly string[]; extensions: readonly string[]; format: Headerless }[] = [
  { types: ["basic", "pcmu", "mulaw", "ulaw"], extensions: ["ul", "ulaw"], format: pcm("ulaw", 1, 8000) },
  { types: ["pcma", "alaw", "alaw-basic"], extensions: ["al", "alaw"], format: pcm("alaw", 1, 8000) },
  { types: ["l8"], extensions: [], format: pcm("unsigned", 1, 8000) },
  { types: ["l16"], extensions: [], format: pcm("signed", 2, 44_100) },
  { types: ["l24"], extensions: [], format: pcm("signed", 3, 48_000) },
  { types: [], extensions: ["sln"], format: pcm("signed", 2, 8000, false) },
  { types: ["g722"], extensions: ["g722", "722"], format: "g722" },
  { types: ["g723"], extensions: ["g723_1", "tco", "rco"], format: "g723_1" },
  { types: ["g729"], extensions: ["g729"], format: "g729" },
  { types: ["gsm"], extensions: ["gsm"], format: "gsm" },
  { types: ["aptx"], extensions: ["aptx"], format: "aptx" },
  { types: [], extensions: ["aptxhd"], format: "aptx_hd" },
  { types: ["sbc"], extensions: ["sbc", "msbc"], format: "sbc" },
  { types: [], extensions: ["dfpwm"], format: "dfpwm" },
  { types: [], extensions: ["302"], format: "daud" },
  { types: [], extensions: ["rso"], format: "rso" },
];

export function extensionOf({ name = "" }: Label): string {
  return /\.(\w+)\s*$/.exec(name)?.[1]?.toLowerCase() ?? "";
}

export function headerlessFormat(label: Label): Headerless | undefined {
  const contentType = label.contentType?.toLowerCase() ?? "";
  const type = /^\s*audio\/(?:x-)?([\w-]+)/.exec(contentType)?.[1] ?? "";
  const extension = extensionOf(label);
  const format = (
    HEADERLESS.find(({ types }) => types.includes(type)) ??
    HEADERLESS.find(({ extensions }) => extensions.includes(extension))
  )?.format;
  if (typeof format !== "object") return format;
  const parameter = (name: string): string | undefined =>
    new RegExp(`;\\s*${name}\\s*=\\s*"?([\\w-]+)`).exec(contentType)?.[1];
  return {
    ...format,
    rateHz: Number(parameter("rate") ?? format.rateHz),
    channels: Number(parameter("channels") ?? 1),
    bigEndian: format.bigEndian && parameter("endianness") !== "little-endian",
  };
}
