import type { Fault } from "../../../common/fault.ts";
import { bigEndian, u8 } from "../../../media/bytes.ts";
import type { Decoder } from "../../../media/codecs/decoder.ts";
import type { TsStream } from "../../../media/containers/ts/tables.ts";
import { type TsChoice, TsDemuxer } from "../../../media/containers/ts/ts-demuxer.ts";
import { openUnitDecoder, TsUnits } from "../../../media/containers/ts/ts-units.ts";
import { unsupported } from "../../../media/decoded.ts";
import { Field, type LiveCells } from "../live/live-cells.ts";
import { FrameReader } from "../rtp/payloads/frame-reader.ts";
import type { FrameSink, PayloadReader } from "../rtp/payloads/payload.ts";
import type { ProgrammeSummary } from "./programme-summary.ts";
import { TsFramer } from "./ts-framer.ts";
import type { PieceSink, Unpacker } from "./unpacker.ts";

/** From the start of a PES packet. Its length counts from the end of that field. */
const Pes = { lengthAt: 4, flagsAt: 7, headerLengthAt: 8, ptsAt: 9 } as const;
const HAS_PTS = 0x80;

function pesStart(bytes: Uint8Array, packetAt: number): number {
  return packetAt + (u8(bytes, packetAt + 3) & 0x20 ? 5 + u8(bytes, packetAt + 4) : 4);
}

/** The low 32 bits of its PTS. */
function pesTimestamp(bytes: Uint8Array, pesAt: number): number | null {
  if (!(u8(bytes, pesAt + Pes.flagsAt) & HAS_PTS)) return null;
  const at = pesAt + Pes.ptsAt;
  // Each of its three parts ends in a marker bit.
  return ((u8(bytes, at) >> 1) << 30) | ((bigEndian(bytes, at + 1, 2) >> 1) << 15) | (bigEndian(bytes, at + 3, 2) >> 1);
}

/** Null where it states none. */
function pesPayloadBytes(bytes: Uint8Array, pesAt: number): number | null {
  const length = bigEndian(bytes, pesAt + Pes.lengthAt, 2);
  return length === 0 ? null : length - 3 - u8(bytes, pesAt + Pes.headerLengthAt);
}

/** Opus and SMPTE 302M. */
class UnitReader implements PayloadReader {
  readonly pendingFrames = 0;
  readonly decoder: Decoder;
  private readonly units = new TsUnits();
  private pesBytes = 0;

  constructor(
    private readonly stream: TsStream,
    private readonly sink: FrameSink,
  ) {
    this.decoder = openUnitDecoder(stream);
  }

  read(bytes: Uint8Array, start: number, end: number, followsGap: boolean, isFragment: boolean): void {
    const { stream } = this;
    this.pesBytes = (isFragment ? this.pesBytes : 0) + end - start;
    for (const unit of this.units.add({
      stream,
      bytes: bytes.subarray(start, end),
      isStart: !isFragment,
      followsGap,
    })) {
      // PCM that does not end with its PES packet was joined across a loss that the counter missed, and is noise.
      if (stream.kind === "s302m" && unit.length !== this.pesBytes) continue;
      this.sink.decode(this.decoder, unit, 0, unit.length, 0);
    }
  }

  close(): void {
    this.decoder.close();
  }
}

/** One programme of an MPEG transport stream. */
export class TsUnpacker implements Unpacker {
  private readonly demuxer: TsDemuxer;
  private readonly framer = new TsFramer((bytes, at) => this.readPacket(bytes, at));
  private stream: TsStream | null = null;
  private hasGap = false;
  private pesLeftBytes: number | null = null;
  private toldChanges = 0;
  private toldGaps = 0;
  private barrenBytes = 0;

  constructor(
    choice: TsChoice,
    private readonly sink: PieceSink,
    private readonly status: LiveCells,
  ) {
    this.demuxer = new TsDemuxer(choice);
  }

  push(bytes: Uint8Array, followsLoss: boolean): void {
    this.barrenBytes += bytes.length;
    try {
      this.framer.push(bytes, followsLoss);
    } finally {
      this.tell();
    }
    // A sender may change what it sends and keep its port. Whatever it is now gets a fresh look.
    if (this.barrenBytes > TsFramer.MAX_JUNK_BYTES) throw unsupported("something other than a transport stream");
  }

  whyNoAudio(): Fault {
    return this.demuxer.whyNoAudio();
  }

  private readPacket(packets: Uint8Array, at: number): void {
    this.barrenBytes = 0;
    const payload = this.demuxer.push(packets, at);
    if (payload === null || payload.stream.kind === "id3") return;
    const { stream, bytes, isStart } = payload;
    if (stream !== this.stream) this.open(stream);
    const isUnits = stream.kind !== "frames";
    // The counter misses a loss of 16 packets, which in PCM is too short to show in the timestamps.
    const isMiscounted = isStart && isUnits && (this.pesLeftBytes ?? 0) !== 0;
    if (isMiscounted && !payload.followsGap && !this.hasGap) this.status.add(Field.continuityGaps);
    this.hasGap ||= payload.followsGap || isMiscounted;
    // Only frames can be found from the middle of a PES packet.
    if (this.hasGap && !isStart && isUnits) return;
    if (isStart) this.pesLeftBytes = pesPayloadBytes(packets, pesStart(packets, at));
    if (this.pesLeftBytes !== null) this.pesLeftBytes -= bytes.length;
    const timestamp = isStart ? pesTimestamp(packets, pesStart(packets, at)) : null;
    this.sink.take({ bytes, isStart, followsGap: this.hasGap, timestamp });
    this.hasGap = false;
  }

  private open(stream: TsStream): void {
    const { sink } = this;
    if (stream.kind === "other") throw unsupported(`${stream.label} in a transport stream`);
    sink.use(
      stream.kind === "frames" ? new FrameReader(sink.frames, "with LOAS") : new UnitReader(stream, sink.frames),
    );
    this.stream = stream;
    this.pesLeftBytes = null;
    this.toldChanges = -1;
  }

  private tell(): void {
    const { programmes, gaps } = this.demuxer;
    this.status.add(Field.continuityGaps, gaps - this.toldGaps);
    this.toldGaps = gaps;
    if (programmes.changes === this.toldChanges) return;
    this.toldChanges = programmes.changes;
    this.status.setProgrammes(
      programmes.list.map(
        ({ number, name, map }): ProgrammeSummary => ({
          number,
          name,
          audio: (map?.audio ?? []).map(({ pid, label, language }) => {
            return { pid, codec: label, language, isPlaying: pid === this.stream?.pid };
          }),
        }),
      ),
    );
  }
}
