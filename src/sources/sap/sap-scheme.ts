import type { FixedDelayScheme } from "../scheme.ts";
import { parseSapUrl, type SapRequest } from "./sap-url.ts";

/** Senders may repeat their announcement only every 30 s. */
const ANNOUNCEMENT_WAIT_MS = 35_000;

export const sap: FixedDelayScheme<SapRequest> = {
  prefixes: ["sap"],
  example: "sap://NAME",
  summary: "An AES67 or other RTP stream, by the name that SAP announces",
  userInfo: "none",
  timing: "fixed-delay",
  probeWaitMs: ANNOUNCEMENT_WAIT_MS,
  parse: parseSapUrl,
  load: () => import("./open-sap.ts"),
};
