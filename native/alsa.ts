import { lazyLibrary } from "./library.ts";

export const SND_PCM_STREAM_PLAYBACK = 0;
export const SND_PCM_STREAM_CAPTURE = 1;
export const SND_PCM_NONBLOCK = 0x1;
export const SND_PCM_NO_AUTO_RESAMPLE = 0x1_0000;
export const SND_PCM_NO_AUTO_FORMAT = 0x4_0000;
export const SND_PCM_ACCESS_RW_INTERLEAVED = 3;
export const SND_PCM_TSTAMP_ENABLE = 1;
export const SND_PCM_TSTAMP_TYPE_MONOTONIC = 1;
export const CLOCK_MONOTONIC = 1;
export const SND_PCM_FORMAT = { S16_LE: 2, S24_LE: 6, S32_LE: 10, S24_3LE: 32 } as const;

/** ALSA returns these negated. They are the same on x86-64 and arm64. */
export const ALSA_ERRNO = { EINTR: 4, EAGAIN: 11, EPIPE: 32, ESTRPIPE: 86 } as const;

/** A `long` that counts frames is returned as i32: it always fits, and a 64-bit result would be a BigInt to collect. */
const SYMBOLS = {
  snd_lib_error_set_handler: { args: ["ptr"], returns: "i32" },
  snd_strerror: { args: ["i32"], returns: "cstring" },
  snd_device_name_hint: { args: ["i32", "ptr", "ptr"], returns: "i32" },
  snd_device_name_get_hint: { args: ["ptr", "ptr"], returns: "ptr" },
  snd_device_name_free_hint: { args: ["ptr"], returns: "i32" },
  /** The C library's, for what `snd_device_name_get_hint` returns. */
  free: { args: ["ptr"], returns: "void" },
  /** The C library's too, for the clock of the timestamps. */
  clock_gettime: { args: ["i32", "ptr"], returns: "i32" },
  snd_pcm_open: { args: ["ptr", "ptr", "i32", "i32"], returns: "i32" },
  snd_pcm_close: { args: ["ptr"], returns: "i32" },
  snd_pcm_hw_params_sizeof: { args: [], returns: "i32" },
  snd_pcm_hw_params_any: { args: ["ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params_set_access: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  snd_pcm_hw_params_set_format: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  snd_pcm_hw_params_set_channels_near: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params_set_rate_near: { args: ["ptr", "ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params_set_buffer_size_near: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params_set_period_size_near: { args: ["ptr", "ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params: { args: ["ptr", "ptr"], returns: "i32" },
  snd_pcm_hw_params_test_rate: { args: ["ptr", "ptr", "u32", "i32"], returns: "i32" },
  snd_pcm_hw_params_test_format: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  snd_pcm_sw_params_sizeof: { args: [], returns: "i32" },
  snd_pcm_sw_params_current: { args: ["ptr", "ptr"], returns: "i32" },
  snd_pcm_sw_params_set_tstamp_mode: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  snd_pcm_sw_params_set_tstamp_type: { args: ["ptr", "ptr", "i32"], returns: "i32" },
  snd_pcm_sw_params: { args: ["ptr", "ptr"], returns: "i32" },
  snd_pcm_info_sizeof: { args: [], returns: "i32" },
  snd_pcm_info: { args: ["ptr", "ptr"], returns: "i32" },
  snd_pcm_info_get_card: { args: ["ptr"], returns: "i32" },
  snd_pcm_htimestamp: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_get_params: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_prepare: { args: ["ptr"], returns: "i32" },
  snd_pcm_start: { args: ["ptr"], returns: "i32" },
  snd_pcm_avail_delay: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  snd_pcm_writei: { args: ["ptr", "ptr", "usize"], returns: "i32" },
  snd_pcm_readi: { args: ["ptr", "ptr", "usize"], returns: "i32" },
} as const;

export const alsa = lazyLibrary({ files: ["libasound.so.2"], debianPackage: "libasound2", symbols: SYMBOLS });
