import { systemClock } from "../common/clock.ts";
import { asFault, ErrorCode, Fault } from "../common/fault.ts";
import { DEFAULT_SETTINGS, type Settings } from "../settings/table.ts";
import { shownUrl } from "../sources/location.ts";
import { hearUrl, offAirHost } from "../sources/probe/probe.ts";
import { ProbeListener } from "../sources/probe/probe-listener.ts";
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

function describeFault({ code, message }: Fault): object {
  return { code, reason: message };
}

function report(url: string, listener: ProbeListener, faults: readonly Fault[], failure: Fault | null): object {
  const { format, title, titles, tracks, seconds } = listener;
  const skipped = faults.filter(({ message }) => message !== failure?.message);
  return {
    url: shownUrl(url),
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
    ...(listener.programmes && { programmes: listener.programmes }),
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
  const host = offAirHost(settings, (fault) => faults.length < MAX_SKIPPED && faults.push(fault));
  const wav = options.wav === undefined ? null : new WavFile(options.wav);
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const stop = (): void => interrupt.abort(new Fault(ErrorCode.timedOut, "interrupted"));
  const listener = new ProbeListener({ clock: systemClock, limitSeconds, signal, onAudio: wav?.add.bind(wav) });
  let failure: Fault | null = null;
  process.once("SIGINT", stop).once("SIGTERM", stop);
  try {
    await hearUrl(url, { listener, host, signal });
    if (listener.outputError) throw listener.outputError;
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
