import type { Pointer } from "bun:ffi";
import { fetchPointer } from "../../../native/address.ts";
import {
  ALSA_ERRNO,
  alsa,
  SND_PCM_ACCESS_RW_INTERLEAVED,
  SND_PCM_FORMAT,
  SND_PCM_NO_AUTO_FORMAT,
  SND_PCM_NO_AUTO_RESAMPLE,
  SND_PCM_NONBLOCK,
  SND_PCM_TSTAMP_ENABLE,
  SND_PCM_TSTAMP_TYPE_MONOTONIC,
} from "../../../native/alsa.ts";
import { kernel } from "../../../native/kernel.ts";
import { cString } from "../../../native/libc.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";

export type SampleFormat = keyof typeof SND_PCM_FORMAT;
export const SAMPLE_BYTES: Readonly<Record<SampleFormat, number>> = { S16_LE: 2, S24_3LE: 3, S24_LE: 4, S32_LE: 4 };

export interface PcmRequest {
  readonly name: string;
  /** SND_PCM_STREAM_PLAYBACK or SND_PCM_STREAM_CAPTURE. */
  readonly stream: number;
  /** Best first. */
  readonly formats: readonly SampleFormat[];
  /** The nearest that the device has is taken. */
  readonly rateHz?: number;
}

/** An open, prepared, non-blocking device. Its owner closes the handle. */
export interface PcmDevice {
  readonly handle: Pointer;
  readonly format: SampleFormat;
  readonly channels: number;
  readonly rateHz: number;
  readonly bufferFrames: number;
  readonly periodFrames: number;
  /** Which of the usual rates it has, and which formats at the rate in use. */
  readonly ratesHz: readonly number[];
  readonly formats: readonly SampleFormat[];
  /** The kernel's, or -1 for a plugin with no card behind it. */
  readonly cardNumber: number;
}

/** The one rate that every USB and HDMI device has. */
const RATE_HZ = 48_000;
const USUAL_RATES_HZ = [8000, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/** At 48 kHz, a third of a second: room for the deepest fill. */
const BUFFER_FRAMES = 16_384;
/** At 48 kHz, under 3 ms, so that the card can also be run nearly empty. */
const PERIOD_FRAMES = 128;

export function alsaFault(name: string, doing: string, result: number): Fault {
  return new Fault(ErrorCode.noOutput, `the ALSA device "${name}" ${doing}: ${alsa().snd_strerror(result)}`);
}

/** Without this the kernel takes no timestamps. A device that refuses has none, and plays all the same. */
function askForTimestamps(handle: Pointer): void {
  const lib = alsa();
  const params = new Uint8Array(lib.snd_pcm_sw_params_sizeof());
  if (lib.snd_pcm_sw_params_current(handle, params) < 0) return;
  lib.snd_pcm_sw_params_set_tstamp_mode(handle, params, SND_PCM_TSTAMP_ENABLE);
  lib.snd_pcm_sw_params_set_tstamp_type(handle, params, SND_PCM_TSTAMP_TYPE_MONOTONIC);
  lib.snd_pcm_sw_params(handle, params);
}

function cardNumberOf(handle: Pointer): number {
  const info = new Uint8Array(alsa().snd_pcm_info_sizeof());
  return alsa().snd_pcm_info(handle, info) < 0 ? -1 : alsa().snd_pcm_info_get_card(info);
}

function negotiate(handle: Pointer, request: PcmRequest): PcmDevice {
  const lib = alsa();
  const check = (result: number, what: string): void => {
    if (result < 0) throw alsaFault(request.name, `offers no usable ${what}`, result);
  };
  const params = new Uint8Array(lib.snd_pcm_hw_params_sizeof());
  const channels = Uint32Array.of(2);
  const rateHz = Uint32Array.of(request.rateHz || RATE_HZ);
  check(lib.snd_pcm_hw_params_any(handle, params), "setup");
  check(lib.snd_pcm_hw_params_set_access(handle, params, SND_PCM_ACCESS_RW_INTERLEAVED), "interleaved access");
  check(lib.snd_pcm_hw_params_set_channels_near(handle, params, channels), "channel count");
  const ratesHz = USUAL_RATES_HZ.filter((rate) => lib.snd_pcm_hw_params_test_rate(handle, params, rate, 0) >= 0);
  check(lib.snd_pcm_hw_params_set_rate_near(handle, params, rateHz, null), "rate");
  const formats = request.formats.filter(
    (name) => lib.snd_pcm_hw_params_test_format(handle, params, SND_PCM_FORMAT[name]) >= 0,
  );
  const [format] = formats;
  if (format === undefined) {
    throw new Fault(
      ErrorCode.noOutput,
      `the ALSA device "${request.name}" takes none of ${request.formats.join(", ")}`,
    );
  }
  check(lib.snd_pcm_hw_params_set_format(handle, params, SND_PCM_FORMAT[format]), "sample format");
  const scale = Math.ceil(Number(rateHz[0]) / RATE_HZ);
  const bufferFrames = BigUint64Array.of(BigInt(BUFFER_FRAMES * scale));
  const periodFrames = BigUint64Array.of(BigInt(PERIOD_FRAMES * scale));
  check(lib.snd_pcm_hw_params_set_buffer_size_near(handle, params, bufferFrames), "buffer size");
  check(lib.snd_pcm_hw_params_set_period_size_near(handle, params, periodFrames, null), "period");
  check(lib.snd_pcm_hw_params(handle, params), "setup");
  check(lib.snd_pcm_get_params(handle, bufferFrames, periodFrames), "setup");
  askForTimestamps(handle);
  return {
    handle,
    format,
    channels: Number(channels[0]),
    rateHz: Number(rateHz[0]),
    bufferFrames: Number(bufferFrames[0]),
    periodFrames: Number(periodFrames[0]),
    ratesHz,
    formats,
    cardNumber: cardNumberOf(handle),
  };
}

function openInMode(request: PcmRequest, mode: number): PcmDevice {
  const { pointer: handle, result } = fetchPointer((slot) =>
    alsa().snd_pcm_open(slot, cString(request.name), request.stream, mode),
  );
  if (result < 0) throw alsaFault(request.name, "cannot be opened", result);
  try {
    return negotiate(handle, request);
  } catch (error) {
    alsa().snd_pcm_close(handle);
    throw error;
  }
}

/** Throws a Fault. ALSA's own converters are a last resort: they resample linearly, and drop bits without dither. */
export function openPcm(request: PcmRequest): PcmDevice {
  alsa().snd_lib_error_set_handler(kernel.quiet_alsa_handler());
  try {
    return openInMode(request, SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_FORMAT | SND_PCM_NO_AUTO_RESAMPLE);
  } catch {
    return openInMode(request, SND_PCM_NONBLOCK);
  }
}

/**
 * Deals with a failed call. True if the device ran dry, ran over or was suspended, and has been prepared anew; false if
 * the call is merely to be tried later. Throws once the device is gone. `snd_pcm_recover` would sleep for whole seconds.
 */
export function recoverPcm(handle: Pointer, name: string, result: number): boolean {
  if (result === -ALSA_ERRNO.EAGAIN || result === -ALSA_ERRNO.EINTR) return false;
  const hasStopped = result === -ALSA_ERRNO.EPIPE || result === -ALSA_ERRNO.ESTRPIPE;
  const outcome = hasStopped ? alsa().snd_pcm_prepare(handle) : result;
  if (outcome < 0) throw alsaFault(name, "is gone", outcome);
  return true;
}
