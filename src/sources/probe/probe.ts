import { systemClock } from "../../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../../common/fault.ts";
import { redactUrl } from "../../common/redact.ts";
import type { AudioFormat } from "../../media/decoded.ts";
import type { Settings } from "../../settings/table.ts";
import { parseLocation } from "../location.ts";
import { createProgramme } from "../playlists/programme.ts";
import type { ProgrammeContext } from "../programme-context.ts";
import type { Location } from "../scheme.ts";
import type { SourceHost } from "../source.ts";
import { sourceOptions } from "../source-options.ts";
import type { Programme } from "../track.ts";
import { expandVariables } from "../url-variables.ts";
import { ProbeListener } from "./probe-listener.ts";

/** Past the first title of most stations, and quick where the server sends a burst. */
const TEST_SECONDS = 3;
/** A list whose first few entries fail is reported as failing. */
const MAX_TESTED_TRACKS = 5;
/** -50 dBFS, below which the player would fail over. */
const SILENCE_PEAK = 10 ** (-50 / 20);

export interface UrlTest {
  /** Null when no audio came. */
  readonly format: AudioFormat | null;
  readonly title: string;
  /** Null when it plays. */
  readonly problem: { readonly code: number; readonly message: string } | null;
}

interface Probe {
  readonly listener: ProbeListener;
  readonly host: SourceHost;
  readonly signal: AbortSignal;
}

type Walk = (programme: Programme, location: Location, probe: Probe) => Promise<void>;

/** The surroundings of a source that is only tried, with no player around it. */
export function offAirHost(settings: Settings, warn: SourceHost["warn"]): SourceHost & ProgrammeContext {
  return {
    clock: systemClock,
    random: Math.random,
    options: () => sourceOptions(settings),
    settings: () => settings,
    stickRules: () => ({ isAutoplay: settings.usb_autoplay }),
    isOutputSilent: () => true,
    trigger: () => {},
    warn,
  };
}

/** Once through a list, or until a station has been heard. */
async function hearEveryTrack(
  programme: Programme,
  location: Location,
  { listener, host, signal }: Probe,
): Promise<void> {
  // A station that has failed would be tried for ever, and only another mirror is worth a try.
  const tried = new Set(location.target instanceof URL ? [redactUrl(location.target.href)] : []);
  const played = new Set<string>();
  for (let track = await programme.open(signal); track !== null; track = await programme.open(signal)) {
    // Files of unstated length are taken for stations, whose list goes round even with repeat off.
    if (played.has(track.location)) return track.reader.close();
    const tracksBefore = listener.tracks;
    const thrown = await listener.hear(track).catch((error: unknown) => error);
    const hadAudio = listener.tracks > tracksBefore;
    const noAudio = hadAudio ? null : new Fault(ErrorCode.format, "it holds no audio");
    const fault = thrown === undefined ? noAudio : asFault(thrown);
    if (listener.hasHeardEnough) return;
    if (fault === null && track.mayBeFile && !tried.has(track.location)) played.add(track.location);
    else if (track.pace !== "on-demand") {
      if (fault === null) return;
      if (hadAudio || tried.has(track.location)) throw fault;
      tried.add(track.location);
    }
    const named =
      fault &&
      new Fault(
        fault.code,
        fault.message.includes(track.location) ? fault.message : `${track.location}: ${fault.message}`,
      );
    if (named !== null) host.warn(named);
    programme.finished(track, { hadAudio, fault: named });
  }
}

async function hearFirstTrack(programme: Programme, location: Location, { listener, signal }: Probe): Promise<void> {
  let fault = new Fault(ErrorCode.format, `${location.shown} holds no audio`);
  for (let count = 0; count < MAX_TESTED_TRACKS; count++) {
    const track = await programme.open(signal);
    if (track === null) break;
    fault = await listener.hear(track).then(() => fault, asFault);
    if (listener.format !== null) return;
    signal.throwIfAborted();
    programme.finished(track, { hadAudio: false, fault });
  }
  throw fault;
}

/** Plays a URL, whose variables have been expanded, to the listener. Rejects with the Fault that ended it. */
export async function hearUrl(url: string, probe: Probe, walk: Walk = hearEveryTrack): Promise<void> {
  const { listener, host, signal } = probe;
  const location = parseLocation(url);
  const { scheme } = location;
  if (scheme.timing === "buffered") return walk(createProgramme({ ...location, scheme }, host), location, probe);
  const [{ hearLive }, maker] = await Promise.all([import("./probe-live.ts"), scheme.load()]);
  return hearLive(maker.createSource(location, host), listener, host, signal, scheme.probeWaitMs);
}

/** Decodes the start of a URL as `probe` does, for the web UI's Test button. */
export async function testUrl(url: string, settings: Settings, signal: AbortSignal): Promise<UrlTest> {
  let hasSound = false;
  const onAudio = (stereo: Float32Array): void => {
    hasSound ||= stereo.some((sample) => Math.abs(sample) > SILENCE_PEAK);
  };
  const listener = new ProbeListener({ clock: systemClock, limitSeconds: TEST_SECONDS, signal, onAudio });
  const host = offAirHost({ ...settings, repeat: false }, () => {});
  const fault = await hearUrl(expandVariables(url, settings), { listener, host, signal }, hearFirstTrack).then(
    () => (hasSound ? null : new Fault(ErrorCode.silence, "it decodes, but its first seconds are silent")),
    asFault,
  );
  return {
    format: listener.format,
    title: listener.title,
    problem: fault && { code: fault.code, message: fault.message },
  };
}
