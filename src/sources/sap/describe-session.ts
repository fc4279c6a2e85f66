import { messageOf } from "../../common/fault.ts";
import { printable } from "../../common/printable.ts";
import { bytesPerTick, describeRtpFormat } from "../../media/containers/rtp-format.ts";
import { endpointName } from "../rtp/rtp-plan.ts";
import { parseSdp } from "../rtp/sdp.ts";
import { type HeardSession, sdpField } from "./directory.ts";
import { sapUrl } from "./sap-url.ts";

const MAX_TEXT_LENGTH = 200;

/** One stream that SAP announces, for the web UI. */
export interface AnnouncedStream {
  readonly name: string;
  readonly url: string;
  /** Its `i=` line, where Dante names the channels. */
  readonly info: string;
  readonly announcer: string;
  readonly ageSeconds: number;
  /** Empty, as is `format`, if it has a problem. */
  readonly address: string;
  readonly format: string;
  /** From which a pair can be picked: 0 for all but PCM. */
  readonly channels: number;
  /** Why it cannot be played, or null. */
  readonly problem: string | null;
}

export interface SapListing {
  readonly isListening: boolean;
  readonly problem: string | null;
  readonly streams: readonly AnnouncedStream[];
}

export function describeSession({ name, announcer, sdp, heardMs }: HeardSession, nowMs: number): AnnouncedStream {
  const ageSeconds = Math.round((nowMs - heardMs) / 1000);
  const common = { name, url: sapUrl(name), info: sdpField(sdp, "i"), announcer, ageSeconds };
  const short = (text: string): string => printable(text).slice(0, MAX_TEXT_LENGTH);
  try {
    const { paths, formats } = parseSdp(new TextEncoder().encode(sdp));
    const format = formats.find(Boolean);
    return {
      ...common,
      address: short(paths.map(({ host, port }) => endpointName(host, port)).join(" and ")),
      format: format ? describeRtpFormat(format) : "",
      channels: format && bytesPerTick(format) > 0 ? format.channels : 0,
      problem: null,
    };
  } catch (error) {
    return { ...common, address: "", format: "", channels: 0, problem: short(messageOf(error)) };
  }
}
