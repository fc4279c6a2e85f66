import { G722Decoder } from "../../../../media/codecs/g722.ts";
import { OpusDecoder } from "../../../../media/codecs/opus.ts";
import { PcmDecoder } from "../../../../media/codecs/pcm.ts";
import { bytesPerTick, type RtpFormat } from "../../../../media/containers/rtp-format.ts";
import { firstPairMask } from "../../live/live-input.ts";
import { AacReader } from "./aac-reader.ts";
import { FrameReader } from "./frame-reader.ts";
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
      return new FrameReader(sink, !isBare);
    case "AAC":
    case "HE-AAC":
    case "MP4A-LATM":
      return isBare ? new FrameReader(sink, false) : new AacReader(format, sink);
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
      };
      return new PlainReader(
        new PcmDecoder({ ...layout, channelMask: firstPairMask(channels), encoding: PCM_ENCODINGS[encoding] }),
        tickBytes,
        sink,
      );
    }
  }
}
