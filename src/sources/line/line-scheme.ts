import { percentDecode } from "../../text/url-text.ts";
import type { FixedDelayScheme, WrittenUrl } from "../scheme.ts";
import { bufferOption, parseUrlOptions } from "../url-options.ts";
import type { LineRequest } from "./line-source.ts";

/** There is no network to allow for, only the capture device's own steps. */
const AUTOMATIC_BUFFER_MS = 20;

/** `line://[DEVICE][?buffer=MS]`. Throws a Fault that says what is wrong. */
export function parseLineUrl(location: WrittenUrl): LineRequest {
  const [device = "", query = ""] = location.text.slice("line://".length).split(/\?(.*)/s);
  return {
    device: percentDecode(device).replace(/^\/+|\/+$/g, "") || "default",
    bufferMs: bufferOption(location, parseUrlOptions(location, query, ["buffer"])) ?? AUTOMATIC_BUFFER_MS,
  };
}

export const line: FixedDelayScheme<LineRequest> = {
  prefixes: ["line"],
  example: "line://DEVICE",
  summary: "The input of a sound card",
  userInfo: "none",
  timing: "fixed-delay",
  parse: parseLineUrl,
  load: () => import("./line-source.ts"),
};
