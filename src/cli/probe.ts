import { systemClock } from "../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../common/fault.ts";
import { redactUrl } from "../common/redact.ts";
import { DEFAULT_SETTINGS, type Settings } from "../settings/table.ts";
import { parseLocation } from "../sources/location.ts";
import { createProgramme } from "../sources/playlists/programme.ts";
import { offAirHost } from "../sources/probe/off-air-host.ts";
import { ProbeListener } from "../sources/probe/probe-listener.ts";
import type { SourceHost } from "../sources/source.ts";
import { expandVariables } from "../sources/url-variables.ts";
import { parseArguments, UsageError } from "./arguments.ts";
import { WavFile } from "./probe-wav.ts";

/** Keeps the report short for a folder of bad files. */
const MAX_SKIPPED = 100;

function parseSeconds(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new UsageError("--seconds takes a number above 0, as in --seconds 10");
}

/** Once through a list, or until a station has been heard. Rejects with the Fault that ended it. */
async function hearAll(url: string, listener: ProbeListener, context: SourceHost, signal: AbortSignal): Promise<void> {
  const location = parseLocation(url);
  if (location.kind !== "http" && location.kind !== "file") {
    return (await import("../sources/probe/probe-live.ts")).hearLive(location, listener, context, signal);
  }
  const programme = createProgramme(location, context);
  // A station that has failed would be tried for ever, and only another mirror is worth a try.
  const tried = new Set(location.kind === "http" ? [redactUrl(location.url.href)] : []);
  const played = new Set<string>();
  for (let track = await programme.open(signal); track !== null; track = await programme.open(signal)) {
    // Files of unstated length are taken for stations, whose list goes round even with repeat off.
    if (played.has(track.location)) return track.reader.close();
    const tracksBefore = listener.tracks;
    const thrown = await listener.hear(track).catch((error: unknown) => error);
    if (thrown instanceof UsageError) throw thrown;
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
    if (named !== null) context.warn(named);
    programme.finished(track, { hadAudio, fault: named });
  }
}

function describeFault({ code, message }: Fault): object {
  return { code, reason: message };
}

function report(url: string, listener: ProbeListener, faults: readonly Fault[], failure: Fault | null): object {
  const { format, title, titles, tracks, seconds } = listener;
  const skipped = faults.filter(({ message }) => message !== failure?.message);
  return {
    url: redactUrl(url),
    ...(format && {
      codec: format.codec,
      rate: format.rateHz,
      channels: format.channels,
      bitrate: Math.round(format.bitrateKbps),
      title,
      seconds: Number(seconds.toFixed(3)),
      tracks,
      titles,
    }),
    ...(skipped.length > 0 && { skipped: skipped.map(describeFault) }),
    ...(failure && { error: describeFault(failure) }),
  };
}

/** `steadycast probe URL [--wav FILE] [--seconds N]`. Returns the exit code. */
export async function runProbe(args: readonly string[]): Promise<number> {
  const { positionals, options, settings: given } = parseArguments(args, ["wav", "seconds"]);
  const [written] = positionals;
  if (written === undefined || positionals.length > 1) {
    throw new UsageError("probe takes one URL, file or folder; put quotes around one that holds spaces");
  }
  const limitSeconds = parseSeconds(options.seconds);
  const settings: Settings = { ...DEFAULT_SETTINGS, ...given, repeat: false };
  const url = expandVariables(written, settings);
  const faults: Fault[] = [];
  const context = offAirHost(settings, (fault) => faults.length < MAX_SKIPPED && faults.push(fault));
  const wav = options.wav === undefined ? null : new WavFile(options.wav);
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const stop = (): void => interrupt.abort(new Fault(ErrorCode.timedOut, "interrupted"));
  const listener = new ProbeListener({ clock: systemClock, limitSeconds, signal, onAudio: wav?.add.bind(wav) });
  let failure: Fault | null = null;
  process.once("SIGINT", stop).once("SIGTERM", stop);
  try {
    await hearAll(url, listener, context, signal);
    if (listener.format === null) signal.throwIfAborted();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    if (!signal.aborted || listener.format === null) failure = asFault(error);
  } finally {
    process.off("SIGINT", stop).off("SIGTERM", stop);
    wav?.close();
  }
  await Bun.write(Bun.stdout, `${JSON.stringify(report(url, listener, faults, failure))}\n`);
  return failure === null ? 0 : 1;
}
