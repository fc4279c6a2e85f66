import { file } from "./files/file-scheme.ts";
import { library } from "./files/library-scheme.ts";
import { http } from "./http/http-scheme.ts";
import { line } from "./line/line-scheme.ts";
import { brtp, rtp, sdpFile, udp } from "./rtp/rtp-schemes.ts";
import { sap } from "./sap/sap-scheme.ts";
import type { Scheme } from "./scheme.ts";
import { srt } from "./srt/srt-scheme.ts";

/** Every kind of URL that plays. Parsing, redaction, the help, the web UI, probing and loading derive from this list. */
export const SCHEMES: readonly Scheme[] = [http, rtp, brtp, udp, srt, sap, line, library, sdpFile, file];

/** A line for each scheme: its example, and what it is. */
export function describeSchemes(): [example: string, summary: string][] {
  return SCHEMES.map(({ example, summary, prefixes: [, ...others] }) => [
    example,
    others.length === 0 ? summary : `${summary}; also ${others.map((prefix) => `${prefix}://`).join(", ")}`,
  ]);
}
