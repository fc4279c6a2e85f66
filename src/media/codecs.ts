/** The list of codecs. It imports nothing, so that the web UI can use it. */

export interface Codec {
  /** As people write it. */
  readonly label: string;
  /** Barix's format number, up to 7. Ours start at 100, for what it cannot play. */
  readonly barixNumber: number;
  /** FFmpeg's names for it. The first codec that matches counts. */
  readonly ffmpeg?: RegExp;
}

/** By their name in the status. */
export const CODECS = {
  mp1: { label: "MP1", barixNumber: 0, ffmpeg: /^mp1/ },
  mp2: { label: "MP2", barixNumber: 0, ffmpeg: /^mp2/ },
  mp3: { label: "MP3", barixNumber: 0, ffmpeg: /^mp3/ },
  aac: { label: "AAC", barixNumber: 7, ffmpeg: /^aac/ },
  "he-aac": { label: "HE-AAC", barixNumber: 7 },
  "he-aac-v2": { label: "HE-AAC v2", barixNumber: 7 },
  vorbis: { label: "Vorbis", barixNumber: 6, ffmpeg: /^vorbis/ },
  opus: { label: "Opus", barixNumber: 100, ffmpeg: /^opus/ },
  flac: { label: "FLAC", barixNumber: 101, ffmpeg: /^flac/ },
  pcm: { label: "PCM", barixNumber: 3, ffmpeg: /^pcm_(?!mulaw|alaw)|^s302m/ },
  ulaw: { label: "µ-law", barixNumber: 1, ffmpeg: /^pcm_mulaw/ },
  alaw: { label: "A-law", barixNumber: 2, ffmpeg: /^pcm_alaw/ },
  g722: { label: "G.722", barixNumber: 102, ffmpeg: /^adpcm_g722/ },
  wma: { label: "WMA", barixNumber: 5, ffmpeg: /^wma/ },
  alac: { label: "Apple Lossless", barixNumber: 103, ffmpeg: /^alac/ },
  ac3: { label: "AC-3", barixNumber: 104, ffmpeg: /^ac3/ },
  eac3: { label: "E-AC-3", barixNumber: 105, ffmpeg: /^eac3/ },
  dts: { label: "DTS", barixNumber: 106, ffmpeg: /^dts/ },
  truehd: { label: "TrueHD", barixNumber: 107, ffmpeg: /^truehd|^mlp/ },
  adpcm: { label: "ADPCM", barixNumber: 108, ffmpeg: /^adpcm/ },
  wavpack: { label: "WavPack", barixNumber: 109, ffmpeg: /^wavpack/ },
  ape: { label: "Monkey's Audio", barixNumber: 110, ffmpeg: /^ape/ },
  musepack: { label: "Musepack", barixNumber: 111, ffmpeg: /^musepack/ },
  tak: { label: "TAK", barixNumber: 112, ffmpeg: /^tak/ },
  tta: { label: "TTA", barixNumber: 113, ffmpeg: /^tta/ },
  speex: { label: "Speex", barixNumber: 114, ffmpeg: /^speex/ },
  amr: { label: "AMR", barixNumber: 115, ffmpeg: /^amr/ },
  gsm: { label: "GSM", barixNumber: 116, ffmpeg: /^gsm/ },
  dsd: { label: "DSD", barixNumber: 117, ffmpeg: /^dsd|^dst/ },
  other: { label: "Other", barixNumber: 199 },
} as const satisfies Record<string, Codec>;

export type CodecName = keyof typeof CODECS;
