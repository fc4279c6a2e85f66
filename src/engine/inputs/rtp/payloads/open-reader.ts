import { G722Decoder } from "../../../../media/codecs/g722.ts";
import { OpusDecoder } from "../../../../media/codecs/opus.ts";
import { PcmDecoder } from "../../../../media/codecs/pcm.ts";
import { bytesPerTick, type RtpFormat } from "../../../../media/containers/rtp-format.ts";
import { AacReader } from "./aac-reader.ts";
import { FrameReader } from "./frame-reader.ts";
import { PairDecoder } from "./pair-decoder.ts";
import type { FrameSink, PayloadReader } from "./payload.ts";
import { PlainReader } from "./plain-reader.ts";

const PCM_ENCODINGS = {
  PCMU: "ulaw",
  PCMA: "alaw",
  L8: "unsigned",
  L16: "signed",
  L16LE: "signed",
  L24: "signed",
} as const;

/** Throws a Fault if the codec's library is missing. */
export function openReader(format: RtpFormat, isBare: boolean, sink: FrameSink): PayloadReader {
  const { encoding, channels } = format;
  const tickBytes = bytesPerTick(format);
  switch (encoding) {
    case "MPA":
      return new FrameReader(sink, isBare ? "plain" : "RFC 2250");
    case "AAC":
    case "HE-AAC":
    case "MP4A-LATM":
      return isBare ? new FrameReader(sink) : new AacReader(format, sink);
    case "MP2T":
      throw new Error("a transport stream is read by TsStream");
    case "OPUS":
      return new PlainReader(new OpusDecoder(), tickBytes, sink);
    case "G722":
      return new PlainReader(new G722Decoder(), tickBytes, sink);
    default: {
      const layout = {
        sampleBytes: tickBytes / channels,
        bigEndian: encoding !== "L16LE",
        rateHz: format.clockHz,
        channels,
        encoding: PCM_ENCODINGS[encoding],
      };
      // A studio's many channels are many signals, and not surround.
      const pair = format.pair ?? (channels > 2 ? ([0, 1] as const) : null);
      return new PlainReader(pair ? new PairDecoder(layout, pair) : new PcmDecoder(layout), tickBytes, sink);
    }
  }
}
