import { ErrorCode, Fault } from "../../common/fault.ts";
import { stereoSpanMs } from "../../common/stereo-span.ts";
import type { ChimeSpec } from "../../engine/inputs/rtp/rtp-spec.ts";
import { parseBufferedLocation } from "../../sources/location.ts";
import type { SourceHost } from "../../sources/source.ts";
import type { Decode } from "../../sources/stream/receiver.ts";
import { openInTurn } from "../open-in-turn.ts";

/** The call waits this long for it, in memory. */
const MAX_CHIME_MS = 5000;
/** So that a file which ends in mid-wave does not click. */
const END_FADE_MS = 5;
/** A falling major third, E5 and C5, like two struck bars. */
const BUILT_IN = { rateHz: 48_000, seconds: 1.2, level: 0.3, attackSeconds: 0.004, decaySeconds: 0.22 };
const NOTES = [
  { hz: 659.26, atSeconds: 0 },
  { hz: 523.25, atSeconds: 0.35 },
];

let builtIn: ChimeSpec | undefined;

/** In shared memory, since every configuration carries it to the audio thread. */
function chimeOf(pieces: readonly Float32Array[], rateHz: number): ChimeSpec {
  const stereo = new Float32Array(new SharedArrayBuffer(pieces.reduce((sum, piece) => sum + piece.byteLength, 0)));
  let at = 0;
  for (const piece of pieces) {
    stereo.set(piece, at);
    at += piece.length;
  }
  const fadeSamples = Math.min(at, (2 * END_FADE_MS * rateHz) / 1000);
  for (let left = 1; left <= fadeSamples; left++) stereo[at - left] = ((stereo[at - left] ?? 0) * left) / fadeSamples;
  return { stereo, rateHz };
}

export function builtInChime(): ChimeSpec {
  if (builtIn) return builtIn;
  const { rateHz, seconds, level, attackSeconds, decaySeconds } = BUILT_IN;
  const stereo = new Float32Array(2 * seconds * rateHz);
  for (const { hz, atSeconds } of NOTES) {
    for (let frame = 0, at = 2 * Math.round(atSeconds * rateHz); at < stereo.length; frame++, at += 2) {
      const time = frame / rateHz;
      const envelope = level * Math.min(1, time / attackSeconds) * Math.exp(-time / decaySeconds);
      stereo[at] = stereo[at + 1] = (stereo[at] ?? 0) + envelope * Math.sin(2 * Math.PI * hz * time);
    }
  }
  builtIn = chimeOf([stereo], rateHz);
  return builtIn;
}

/** Rejects with a Fault. */
export async function readChime(
  url: string,
  decode: Decode,
  host: SourceHost,
  signal: AbortSignal,
): Promise<ChimeSpec> {
  const track = await openInTurn(parseBufferedLocation(url), 0, host, signal);
  const pieces: Float32Array[] = [];
  let [rateHz, lengthMs] = [0, 0];
  try {
    for await (const item of decode(track.reader)) {
      if (item.kind !== "audio") continue;
      rateHz = item.format.rateHz;
      lengthMs += stereoSpanMs(item.samples, rateHz);
      if (lengthMs > MAX_CHIME_MS + END_FADE_MS)
        throw new Fault(ErrorCode.playlist, `${track.location} is longer than ${MAX_CHIME_MS / 1000} s`);
      pieces.push(item.samples.slice());
    }
  } finally {
    track.reader.close();
  }
  if (lengthMs === 0) throw new Fault(ErrorCode.format, `${track.location} holds no audio`);
  return chimeOf(pieces, rateHz);
}
