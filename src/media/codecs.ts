/** The list of codecs. It imports nothing, so that the web UI can use it. */

export interface Codec {
  /** As people write it. */
  readonly label: string;
  /** Barix's format number, up to 7. Ours start at 100, for what it cannot play. */
  readonly barixNumber: number;
}

/** By their name in the status. */
export const CODECS = {
  mp1: { label: "MP1", barixNumber: 0 },
  mp2: { label: "MP2", barixNumber: 0 },
  mp3: { label: "MP3", barixNumber: 0 },
  aac: { label: "AAC", barixNumber: 7 },
  "he-aac": { label: "HE-AAC", barixNumber: 7 },
  "he-aac-v2": { label: "HE-AAC v2", barixNumber: 7 },
  vorbis: { label: "Vorbis", barixNumber: 6 },
  opus: { label: "Opus", barixNumber: 100 },
  flac: { label: "FLAC", barixNumber: 101 },
  pcm: { label: "PCM", barixNumber: 3 },
  ulaw: { label: "µ-law", barixNumber: 1 },
  alaw: { label: "A-law", barixNumber: 2 },
  g722: { label: "G.722", barixNumber: 102 },
  wma: { label: "WMA", barixNumber: 5 },
} as const satisfies Record<string, Codec>;

export type CodecName = keyof typeof CODECS;
