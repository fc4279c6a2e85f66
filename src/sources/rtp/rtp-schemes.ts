import { file, pathIn } from "../files/file-scheme.ts";
import type { FixedDelayScheme } from "../scheme.ts";
import { parseRtpUrl, type RtpRequest } from "./rtp-url.ts";

export const rtp: FixedDelayScheme<RtpRequest> = {
  prefixes: ["rtp"],
  example: "rtp://ADDRESS:PORT",
  summary: "RTP, unicast or multicast",
  timing: "fixed-delay",
  parse: parseRtpUrl,
  load: async () => ({ createSource: (await import("./open-rtp.ts")).createRtpSource }),
};

export const brtp: FixedDelayScheme<RtpRequest> = {
  ...rtp,
  prefixes: ["brtp"],
  example: "brtp://HOST:PORT",
  summary: "RTP that a Barix server sends on request",
  userInfo: "password",
};

export const udp: FixedDelayScheme<RtpRequest> = {
  ...rtp,
  prefixes: ["udp"],
  example: "udp://ADDRESS:PORT",
  summary: "MPEG-TS or audio in bare datagrams",
};

export const sdpFile: FixedDelayScheme<string> = {
  ...file,
  claims: (text) => /\.sdp$/i.test(pathIn(text)),
  example: "PATH.sdp",
  summary: "RTP as an SDP file describes it",
  timing: "fixed-delay",
  load: () => import("./open-sdp.ts"),
};
