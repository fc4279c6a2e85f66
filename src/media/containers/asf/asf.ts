import { ByteWindow, type Steps } from "../../byte-window.ts";
import { PcmDecoder } from "../../codecs/pcm.ts";
import { WmaProcess } from "../../codecs/wma-process.ts";
import type { CodecName } from "../../codecs.ts";
import { unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { playSamples } from "../pcm/pcm-samples.ts";
import { ASF_OPENING_BYTES, type AsfAudio, asfObjectBytes, parseAsfHeader } from "./asf-header.ts";

/** Room for cover art. */
const MAX_HEADER_BYTES = 16 * 1024 * 1024;

/** FFmpeg's output, reported as what it was made from. */
class DecodedWma extends PcmDecoder {
  override readonly codec: CodecName = "wma";
  readonly nominalKbps: number;

  constructor({ rateHz, channels, bitrateKbps }: AsfAudio) {
    super({ encoding: "float", sampleBytes: 4, bigEndian: false, rateHz, channels });
    this.nominalKbps = bitrateKbps;
  }
}

/** WMA. We read the header, for the title and to refuse what cannot play, and leave the rest of the stream to FFmpeg. */
export class Asf {
  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    const { input, sink } = this;
    const audio = yield* this.#readHeader();
    const decoder = new DecodedWma(audio);
    sink.startTrack(decoder, null);
    const process = new WmaProcess(input, audio);
    try {
      yield* playSamples(new ByteWindow(process), sink, decoder, Number.MAX_SAFE_INTEGER);
    } finally {
      process.close();
    }
    if (sink.trackFrames === 0) throw unsupported("WMA that FFmpeg cannot decode");
    input.abandon();
  }

  *#readHeader(): Steps<AsfAudio> {
    const length = asfObjectBytes(yield* this.input.peek(ASF_OPENING_BYTES));
    if (length > MAX_HEADER_BYTES) throw unsupported("WMA with a damaged header");
    const { title, isEncrypted, audio } = parseAsfHeader(yield* this.input.peek(length));
    if (isEncrypted) throw unsupported("WMA protected by DRM");
    if (!audio?.isWma) throw unsupported("an ASF file with no WMA audio");
    this.sink.title(title);
    return audio;
  }
}
