import type { ByteWindow, Steps } from "../../byte-window.ts";
import { hasMagic } from "../../bytes.ts";
import { unsupported } from "../../decoded.ts";
import type { PacketSink } from "../../packet-sink.ts";
import { MAX_COMMENT_BYTES } from "../../tags/vorbis-comment.ts";
import { foreignOggFault, type HeaderReader, startOggTrack } from "./ogg-codecs.ts";
import { OGG_HEADER_BYTES, OggPackets, type OggPage, oggPageBytes, parseOggPage } from "./pages.ts";

/** A stream joined without its headers can play from its next link. This covers a long song, or a large picture. */
const MAX_UNPLAYED_BYTES = 32 * 1024 * 1024;
const HEADERLESS = "Ogg that lacks the headers needed to decode it";

interface Track {
  readonly serial: number;
  /** The output has this key once the track's headers are complete. */
  readonly key: string;
  readonly packets: OggPackets;
  readonly readHeader: HeaderReader;
  /** The granule position of the first frame that we decoded, which is not 0 in a stream joined mid-way. */
  firstGranule: number;
}

/** Plays the first audio stream of each link in a chain. */
export class Ogg {
  #track: Track | null = null;
  #links = 0;
  /** The first pages of a link's streams come together, before any other. */
  #isLinkOpening = false;
  #foreign: Error | null = null;
  #unplayedBytes = 0;

  constructor(
    private readonly input: ByteWindow,
    private readonly sink: PacketSink,
  ) {}

  *play(): Steps {
    for (let page = yield* this.#readPage(); page; page = yield* this.#readPage()) {
      if (page.isFirst) this.#openStream(page);
      else if (!this.#track && this.#foreign) throw this.#foreign;
      else if (page.serial === this.#track?.serial) yield* this.#playPage(page, this.#track);
      this.#isLinkOpening = page.isFirst;
      if (this.#unplayedBytes > MAX_UNPLAYED_BYTES) throw unsupported(HEADERLESS);
      if (this.sink.isFull) yield null;
    }
    const isOver = this.input.ended && this.input.available === 0;
    if (isOver && this.sink.packets === 0 && !this.#track) throw this.#foreign ?? unsupported(HEADERLESS);
  }

  *#readPage(): Steps<OggPage | null> {
    const { input } = this;
    let bytes = yield* input.peek(OGG_HEADER_BYTES);
    // The header gives the length of the segment table, and the table that of the body.
    for (let round = 0; round < 2; round++) bytes = yield* input.peek(oggPageBytes(bytes));
    const page = parseOggPage(bytes);
    if (!page) return null;
    input.at += bytes.length;
    this.#unplayedBytes += bytes.length;
    return page;
  }

  #openStream(page: OggPage): void {
    const [first] = page.pieces;
    if (!this.#isLinkOpening) this.#track = this.#foreign = null;
    if (!first || (this.#track && this.#track.serial !== page.serial)) return;
    const key = `ogg ${++this.#links}`;
    const readHeader = startOggTrack(first, this.sink, key);
    if (readHeader)
      this.#track = {
        serial: page.serial,
        key,
        packets: new OggPackets(MAX_COMMENT_BYTES),
        readHeader,
        firstGranule: 0,
      };
    else if (!this.#foreign || hasMagic(first, 0, "Speex")) this.#foreign = foreignOggFault(first);
  }

  *#playPage(page: OggPage, track: Track): Steps {
    const { sink } = this;
    for (const packet of track.packets.add(page)) {
      if (track.readHeader(packet) || sink.key !== track.key) continue;
      if (page.isLast && page.granule !== null) this.#trimEnd(page.granule - track.firstGranule);
      sink.decode(packet, 0, packet.length);
      this.#unplayedBytes = 0;
      if (sink.isFull) yield null;
    }
    // A live stream may go on after a page that claims to be its last.
    if (page.isLast && sink.key === track.key) sink.trim = { ...sink.trim, end: Infinity };
    if (page.granule && sink.key === track.key) track.firstGranule = page.granule - sink.trackFrames;
  }

  /** A position before the last page is an encoder's mistake, and must not cost that page. */
  #trimEnd(end: number): void {
    const { sink } = this;
    if (end > sink.trackFrames) sink.trim = { ...sink.trim, end };
  }
}
