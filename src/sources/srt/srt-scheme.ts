import type { FixedDelayScheme } from "../scheme.ts";
import { OPEN_OPTIONS, parseSrtUrl, type SrtRequest } from "./srt-url.ts";

export const srt: FixedDelayScheme<SrtRequest> = {
  prefixes: ["srt"],
  example: "srt://HOST:PORT",
  summary: "SRT, as caller or listener",
  secrets: ["passphrase"],
  openOptions: OPEN_OPTIONS,
  timing: "fixed-delay",
  parse: parseSrtUrl,
  load: () => import("./open-srt.ts"),
};
