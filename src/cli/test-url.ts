import { systemClock } from "../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../common/fault.ts";
import type { UrlTest } from "../control/api/answer-types.ts";
import type { Settings } from "../settings/table.ts";
import { parseLocation } from "../sources/location.ts";
import { createProgramme } from "../sources/playlists/programme.ts";
import { offAirHost } from "../sources/probe/off-air-host.ts";
import { ProbeListener } from "../sources/probe/probe-listener.ts";
import { expandVariables } from "../sources/url-variables.ts";

/** Past the first title of most stations, and quick where the server sends a burst. */
const LISTEN_SECONDS = 3;
/** A list whose first few entries fail is reported as failing. */
const MAX_TRACKS = 5;
/** -50 dBFS, below which the player would leave the source. */
const SILENCE_PEAK = 10 ** (-50 / 20);

async function hearFirstTrack(
  url: string,
  settings: Settings,
  listener: ProbeListener,
  signal: AbortSignal,
): Promise<void> {
  const location = parseLocation(expandVariables(url, settings));
  const host = offAirHost({ ...settings, repeat: false }, () => {});
  if (location.kind !== "http" && location.kind !== "file") {
    return (await import("../sources/probe/probe-live.ts")).hearLive(location, listener, host, signal);
  }
  const programme = createProgramme(location, host);
  let fault = new Fault(ErrorCode.format, `${location.shown} holds no audio`);
  for (let count = 0; count < MAX_TRACKS; count++) {
    const track = await programme.open(signal);
    if (track === null) break;
    fault = await listener.hear(track).then(() => fault, asFault);
    if (listener.format !== null) return;
    signal.throwIfAborted();
    programme.finished(track, { hadAudio: false, fault });
  }
  throw fault;
}

/** Decodes the start of a URL as `probe` does, for the page's Test button. */
export async function testUrl(url: string, settings: Settings, signal: AbortSignal): Promise<UrlTest> {
  let hasSound = false;
  const onAudio = (stereo: Float32Array): void => {
    hasSound ||= stereo.some((sample) => Math.abs(sample) > SILENCE_PEAK);
  };
  const listener = new ProbeListener({ clock: systemClock, limitSeconds: LISTEN_SECONDS, signal, onAudio });
  const fault = await hearFirstTrack(url, settings, listener, signal).then(
    () => (hasSound ? null : new Fault(ErrorCode.silence, "it decodes, but its first seconds are silent")),
    asFault,
  );
  return {
    format: listener.format,
    title: listener.title,
    problem: fault && { code: fault.code, message: fault.message },
  };
}
