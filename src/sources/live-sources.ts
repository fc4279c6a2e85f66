import { LineSource, parseLineUrl } from "./line/line-source.ts";
import type { LiveLocation, SdpLocation } from "./location.ts";
import { createRtpSource } from "./rtp/open-rtp.ts";
import { parseRtpUrl } from "./rtp/rtp-url.ts";
import type { Source, SourceHost } from "./source.ts";

export { createPrioritySource } from "./rtp/open-rtp.ts";

/** Throws a Fault for a bad URL. */
export function createLiveSource(location: LiveLocation | SdpLocation, host: SourceHost): Source {
  return location.kind === "line" ? new LineSource(location, host) : createRtpSource(location, host);
}

/** Throws a Fault for a URL that can never play. */
export function checkLiveUrl(location: LiveLocation): void {
  if (location.kind === "line") parseLineUrl(location);
  else parseRtpUrl(location);
}
