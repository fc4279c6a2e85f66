import { ByteWindow, type Steps } from "../../byte-window.ts";
import { unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { readId3v2 } from "../../tags/id3v2.ts";
import { id3v2Bytes } from "../../tags/tag-size.ts";
import { titleOf } from "../../tags/tag-text.ts";
import { playOnlyFrames } from "../frames.ts";
import {
  NO_PID,
  PAT_PID,
  parsePat,
  parsePmt,
  parseTsPacket,
  pesPayload,
  TS_PACKET_BYTES,
  TS_SYNC,
  type TsPacket,
  tableSection,
  tsPid,
} from "./ts-header.ts";

/** Seconds of even high-definition video. */
const MAX_BYTES_WITHOUT_AUDIO = 16 * 1024 * 1024;
/** Sixteen of the longest frames: audio that has not locked on by then is something else. */
const MAX_UNDECODED_BYTES = 128 * 1024;
/** A table takes a kilobyte at most. A timed tag with a picture is read this far. */
const MAX_UNIT_BYTES = 256 * 1024;
/** Damage can set the scrambling bits of a packet, but not of this many in a row. */
const MAX_SCRAMBLED_PACKETS = 16;

/** The audio of a transport stream's first programme. Timestamps and counters jump at joins, so they are ignored. */
export class TransportStream {
  #mapPid = NO_PID;
  #audioPid = NO_PID;
  #metadataPid = NO_PID;
  /** The two tables and the tag, each as far as it has come. */
  readonly #pat = new ByteWindow(null);
  readonly #map = new ByteWindow(null);
  readonly #tag = new ByteWindow(null);
  #bytesWithoutAudio = 0;
  #undecodedBytes = 0;
  #scrambledPackets = 0;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  /** Runs the frame reader on the audio, and unpacks more whenever it asks for that. */
  *play(): Steps {
    const audio = new ByteWindow(null);
    let { packets } = this.sink;
    for (const step of playOnlyFrames(audio, this.sink)) {
      if (this.sink.packets > packets) this.#bytesWithoutAudio = this.#undecodedBytes = 0;
      packets = this.sink.packets;
      if (step === audio.more) audio.ended = !(yield* this.#unpackInto(audio));
      else yield step;
    }
  }

  /** Passes packets up to the next one of audio. False where the packets end. */
  *#unpackInto(audio: ByteWindow): Steps<boolean> {
    const { input } = this;
    for (;;) {
      while (input.available < TS_PACKET_BYTES && !input.ended) yield input.more;
      if (input.available < TS_PACKET_BYTES || input.bytes[input.at] !== TS_SYNC) return false;
      this.#bytesWithoutAudio += TS_PACKET_BYTES;
      if (this.#bytesWithoutAudio > MAX_BYTES_WITHOUT_AUDIO || this.#undecodedBytes > MAX_UNDECODED_BYTES) {
        throw unsupported("a transport stream whose audio is missing or encrypted");
      }
      const pid = tsPid(input.bytes, input.at);
      const isWanted = pid === this.#audioPid || pid === PAT_PID || pid === this.#mapPid || pid === this.#metadataPid;
      const packet = isWanted ? parseTsPacket(input.view(TS_PACKET_BYTES)) : null;
      input.at += TS_PACKET_BYTES;
      if (!packet) continue;
      if (pid === this.#audioPid) {
        this.#addAudio(packet, audio);
        return true;
      }
      yield* this.#addToUnit(packet);
    }
  }

  #addAudio({ isStart, isScrambled, payload }: TsPacket, audio: ByteWindow): void {
    this.#scrambledPackets = isScrambled ? this.#scrambledPackets + 1 : 0;
    if (this.#scrambledPackets > MAX_SCRAMBLED_PACKETS) throw unsupported("a scrambled transport stream");
    if (!isScrambled) audio.append(isStart ? pesPayload(payload) : payload);
    this.#undecodedBytes += payload.length;
  }

  *#addToUnit({ pid, isStart, payload }: TsPacket): Steps {
    const isTag = pid === this.#metadataPid;
    const bytes = isTag && isStart ? pesPayload(payload) : payload;
    const unit = isTag ? this.#tag : pid === PAT_PID ? this.#pat : this.#map;
    // A long tag goes on in further PES packets, which do not start with its header.
    const isFirst = isStart && (!isTag || id3v2Bytes(bytes, 0) > 0);
    if (isFirst) unit.at = unit.end;
    else if (unit.available === 0) return;
    unit.append(bytes);
    const isComplete = isTag ? yield* this.#readTag(unit.view()) : this.#readTable(pid, unit.view());
    if (isComplete || unit.available >= MAX_UNIT_BYTES) unit.at = unit.end;
  }

  *#readTag(bytes: Uint8Array): Steps<boolean> {
    if (bytes.length < Math.min(MAX_UNIT_BYTES, id3v2Bytes(bytes, 0))) return false;
    this.sink.title(titleOf((yield* readId3v2(ByteWindow.of(bytes))) ?? {}));
    if (this.sink.isFull) yield null;
    return true;
  }

  #readTable(pid: number, bytes: Uint8Array): boolean {
    const section = tableSection(bytes);
    if (!section) return false;
    const map = pid === PAT_PID ? null : parsePmt(section);
    if (pid === PAT_PID) this.#mapPid = parsePat(section);
    if (!map) return true;
    if (map.audioPid === NO_PID) throw unsupported(map.foreign);
    this.#audioPid = map.audioPid;
    this.#metadataPid = map.metadataPid;
    return true;
  }
}
