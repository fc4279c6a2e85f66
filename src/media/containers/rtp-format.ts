/** How an access unit's header is laid out in RFC 3640, in bits. */
export interface AuHeaderLayout {
  readonly sizeBits: number;
  readonly indexBits: number;
  readonly indexDeltaBits: number;
}

export type Encoding = keyof typeof BYTES_PER_TICK;

/** What a payload type stands for. */
export interface RtpFormat {
  readonly encoding: Encoding;
  /** The rate of its timestamps, or 0 where the stream itself has to show it. */
  readonly clockHz: number;
  readonly channels: number;
  /** AAC's AudioSpecificConfig. */
  readonly config?: Uint8Array | undefined;
  readonly auHeader?: AuHeaderLayout | undefined;
  /** Of PCM: the channels that play as left and right, counted from 0. Otherwise the first two. */
  readonly pair?: readonly [left: number, right: number] | undefined;
  /** Taken from Barix's table for a type that other senders use for other things. */
  readonly isAssumed?: boolean;
}

/** What a channel takes for one step of the timestamp, or 0 for the codecs that work in frames. */
const BYTES_PER_TICK = {
  PCMU: 1,
  PCMA: 1,
  G722: 1,
  L8: 1,
  L16: 2,
  L16LE: 2,
  L24: 3,
  MPA: 0,
  AAC: 0,
  "HE-AAC": 0,
  "MP4A-LATM": 0,
  OPUS: 0,
  MP2T: 0,
} as const;

const ALIASES: Readonly<Record<string, Encoding>> = {
  ULAW: "PCMU",
  MULAW: "PCMU",
  ALAW: "PCMA",
  MP2: "MPA",
  MP3: "MPA",
  "MPEG4-GENERIC": "AAC",
};
/** RFC 3551 gives G.722 a clock of half its rate, and MPEG that of video. Opus has RFC 7587. */
const FIXED_CLOCKS_HZ: Partial<Record<Encoding, number>> = { G722: 8000, MPA: 90_000, MP2T: 90_000, OPUS: 48_000 };
export const MIN_RATE_HZ = 8000;
export const MAX_RATE_HZ = 192_000;
/** The most that a stream of AES67 or SMPTE 2110-30 carries. */
export const MAX_CHANNELS = 64;
const FIRST_DYNAMIC_TYPE = 96;

const BARIX_TYPES: Readonly<Record<number, string>> = {
  0: "PCMU/8000",
  8: "PCMA/8000",
  9: "G722",
  10: "L16/44100/2",
  11: "L16/44100",
  14: "MPA",
  33: "MP2T",
  96: "L16/8000",
  97: "PCMU/24000",
  98: "PCMA/24000",
  99: "L16/24000",
  100: "PCMU/32000",
  101: "PCMA/32000",
  102: "L16/32000",
  103: "L16/48000/2",
  104: "L16LE/8000",
  105: "L16LE/24000",
  106: "L16LE/32000",
  107: "L16LE/44100/2",
  108: "L16LE/48000/2",
  109: "PCMU/12000",
  110: "PCMA/12000",
  111: "L16/12000",
  112: "L16LE/12000",
  124: "AAC",
  125: "OPUS",
  126: "HE-AAC",
};

export function bytesPerTick(format: RtpFormat): number {
  return BYTES_PER_TICK[format.encoding] * format.channels;
}

export function describeRtpFormat({ encoding, clockHz, channels }: RtpFormat): string {
  return clockHz === 0 ? encoding : `${encoding}/${clockHz}/${channels}`;
}

function wholeNumber(text: string, min: number, max: number, what: string): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new RangeError(`${what} must be from ${min} to ${max}, not "${text}"`);
}

/** `NAME[/RATE[/CHANNELS]]`, as in an SDP file's `rtpmap`. Throws a RangeError that says what is wrong. */
export function parseRtpFormat(text: string): RtpFormat {
  const [name = "", rateText = "", channelsText = ""] = text.toUpperCase().split("/");
  const encoding = Object.hasOwn(BYTES_PER_TICK, name) ? (name as Encoding) : ALIASES[name];
  if (encoding === undefined) {
    throw new RangeError(`the codec "${name}" is not supported: use ${Object.keys(BYTES_PER_TICK).join(", ")}`);
  }
  const usualHz = encoding === "PCMU" || encoding === "PCMA" ? 8000 : 0;
  const clockHz =
    FIXED_CLOCKS_HZ[encoding] ?? (rateText ? wholeNumber(rateText, MIN_RATE_HZ, MAX_RATE_HZ, "the rate") : usualHz);
  const isFramed = BYTES_PER_TICK[encoding] === 0;
  if (clockHz === 0 && !isFramed) throw new RangeError(`${name} needs a rate, as in ${name}/48000/2`);
  const maxChannels = encoding === "G722" ? 1 : MAX_CHANNELS;
  const channels = channelsText ? wholeNumber(channelsText, 1, maxChannels, "the channels") : isFramed ? 2 : 1;
  return { encoding, clockHz, channels };
}

/** Throws a RangeError if the format has no such channels to pick. */
export function withPair(format: RtpFormat, pair: RtpFormat["pair"]): RtpFormat {
  if (pair === undefined) return format;
  if (bytesPerTick(format) === 0 || format.encoding === "G722")
    throw new RangeError(`pair is for PCM, and not for ${format.encoding}`);
  const highest = Math.max(...pair) + 1;
  if (highest > format.channels) throw new RangeError(`there is no channel ${highest}, only ${format.channels}`);
  return { ...format, pair };
}

/** The `config` of an SDP file or a URL, as the AudioSpecificConfig in it. Throws a RangeError. */
export function parseAacConfig(hex: string, encoding: Encoding): Uint8Array {
  if (!/^([\da-f]{2}){2,64}$/i.test(hex))
    throw new RangeError(`config must be hexadecimal, such as 1210, not "${hex}"`);
  const bytes = Uint8Array.fromHex(hex);
  if (encoding !== "MP4A-LATM") return bytes;
  // RFC 6416 gives a StreamMuxConfig, where it starts at bit 15.
  if (bytes[0] !== 0x40 || (bytes[1] ?? 0) > 1) throw new RangeError("LATM must have one frame of one stream a packet");
  return bytes.subarray(1).map((byte, index) => (byte << 7) | ((bytes[index + 2] ?? 0) >> 1));
}

/** Indexed by payload type: those of RFC 3551 that we play, and Barix's. */
export function standardFormats(): (RtpFormat | null)[] {
  return Array.from({ length: 128 }, (_, type) => {
    const text = BARIX_TYPES[type];
    return text === undefined ? null : { ...parseRtpFormat(text), isAssumed: type >= FIRST_DYNAMIC_TYPE };
  });
}
