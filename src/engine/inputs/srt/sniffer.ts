import { ErrorCode, Fault } from "../../../common/fault.ts";
import type { TsChoice } from "../../../media/containers/ts/ts-demuxer.ts";
import { holdsTs } from "../container/ts-framer.ts";
import { TsUnpacker } from "../container/ts-unpacker.ts";
import type { PieceSink, Unpacker } from "../container/unpacker.ts";
import type { LiveCells } from "../live/live-cells.ts";
import { anyFrameBytes, FrameReader, frameKind } from "../rtp/payloads/frame-reader.ts";
import { OGG_MAGIC, OggUnpacker } from "./ogg-unpacker.ts";

/** Four of the longest frames in use. */
const WINDOW_BYTES = 8192;
/** Chance makes a run of this many about once in a terabyte. */
const FRAMES_IN_A_ROW = 4;
const UNKNOWN = new Fault(ErrorCode.format, "what arrives is not MPEG-TS, MPEG audio, AAC or Ogg");

function holdsFrames(bytes: Uint8Array): boolean {
  for (let first = 0; first < bytes.length; first++) {
    let count = 0;
    for (let at = first; anyFrameBytes(bytes, at) > 0 && frameKind(bytes, at) === frameKind(bytes, first); count++)
      at += anyFrameBytes(bytes, at);
    if (count >= FRAMES_IN_A_ROW) return true;
  }
  return false;
}

/** MPEG audio, ADTS or LOAS with no container. */
function bareFrames(sink: PieceSink): Unpacker {
  sink.use(new FrameReader(sink.frames, "with LOAS"));
  return {
    push: (bytes, followsGap) => sink.take({ bytes, isStart: true, followsGap, timestamp: null }),
    whyNoAudio: () => UNKNOWN,
  };
}

/** SRT does not say what it carries. This keeps the first messages until their bytes show it, and then passes all on. */
export class Sniffer implements Unpacker {
  private found: Unpacker | null = null;
  private window: Buffer = Buffer.alloc(0);
  private previous: Uint8Array | null = null;

  constructor(
    private readonly tsChoice: TsChoice,
    private readonly sink: PieceSink,
    private readonly status: LiveCells,
  ) {}

  push(bytes: Uint8Array, followsLoss: boolean): void {
    if (this.found) {
      this.found.push(bytes, followsLoss);
      return;
    }
    const { previous, sink } = this;
    this.window = Buffer.concat([this.window.subarray(followsLoss ? Infinity : -WINDOW_BYTES), bytes]);
    this.previous = this.window.subarray(-bytes.length);
    if (previous && (holdsTs(this.window) || (holdsTs(previous) && holdsTs(bytes)))) {
      this.found = new TsUnpacker(this.tsChoice, sink, this.status);
      this.found.push(previous, false);
      this.found.push(bytes, followsLoss);
      return;
    }
    if (this.window.includes(OGG_MAGIC)) this.found = new OggUnpacker(sink);
    // A transport stream's packets can hold a run of short frames.
    else if (!holdsTs(bytes) && holdsFrames(this.window)) this.found = bareFrames(sink);
    this.found?.push(this.window, false);
  }

  whyNoAudio(): Fault {
    return this.found?.whyNoAudio() ?? UNKNOWN;
  }
}
