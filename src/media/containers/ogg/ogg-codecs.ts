import { hasMagic, littleEndian, u8 } from "../../bytes.ts";
import { FlacDecoder } from "../../codecs/flac.ts";
import { OpusDecoder, opusLayout } from "../../codecs/opus.ts";
import { VorbisDecoder } from "../../codecs/vorbis.ts";
import { ForFfmpeg } from "../../decoded.ts";
import { type PacketSink, UNTRIMMED } from "../../packet-sink.ts";
import { titleOf } from "../../tags/tag-text.ts";
import { parseVorbisComments } from "../../tags/vorbis-comment.ts";
import { FLAC_BLOCK_HEADER_BYTES, FlacBlock, STREAM_INFO_BYTES } from "../flac/flac-header.ts";

type TrackSink = Pick<PacketSink, "title" | "startTrack"> & Partial<Pick<PacketSink, "loudness">>;

function readComments(sink: TrackSink, block: Uint8Array): void {
  const names = parseVorbisComments(block);
  sink.title(titleOf(names));
  sink.loudness?.(names.lufs);
}

/** Deals with a packet if it is a header, and says whether it was. */
export type HeaderReader = (packet: Uint8Array) => boolean;

function startVorbis(first: Uint8Array, sink: TrackSink, key: string): HeaderReader {
  const identification = first.slice();
  return (packet) => {
    if (hasMagic(packet, 0, "\x03vorbis")) readComments(sink, packet.subarray(7));
    if (hasMagic(packet, 0, "\x05vorbis")) sink.startTrack(new VorbisDecoder(identification, packet), key);
    return (u8(packet, 0) & 1) === 1;
  };
}

/** RFC 7845, 5.1. */
function startOpus(head: Uint8Array, sink: TrackSink, key: string): HeaderReader {
  const layout = opusLayout(u8(head, 9), littleEndian(head, 16, 2), head.subarray(18));
  sink.startTrack(new OpusDecoder(layout), key, { ...UNTRIMMED, start: littleEndian(head, 10, 2) });
  return (packet) => {
    const isTags = hasMagic(packet, 0, "OpusTags");
    if (isTags) readComments(sink, packet.subarray(8));
    return isTags;
  };
}

/** RFC 9639, 10.1. */
function startFlac(first: Uint8Array, sink: TrackSink, key: string): HeaderReader {
  sink.startTrack(new FlacDecoder(first.subarray(17, 17 + STREAM_INFO_BYTES)), key);
  return (packet) => {
    const isComment = (u8(packet, 0) & 0x7f) === FlacBlock.comment;
    if (isComment) readComments(sink, packet.subarray(FLAC_BLOCK_HEADER_BYTES));
    return packet[0] !== 0xff;
  };
}

/** Starts the track that this first packet opens, under `key`. Null for a stream that is not audio of ours. */
export function startOggTrack(first: Uint8Array, sink: TrackSink, key: string): HeaderReader | null {
  if (hasMagic(first, 0, "\x01vorbis")) return startVorbis(first, sink, key);
  if (hasMagic(first, 0, "OpusHead")) return startOpus(first, sink, key);
  return hasMagic(first, 0, "\x7fFLAC") ? startFlac(first, sink, key) : null;
}

export function foreignOggFault(first: Uint8Array): ForFfmpeg {
  // FFmpeg 7.1's own decoder makes ultra-wideband Speex twice as long as it is.
  if (hasMagic(first, 0, "Speex")) return new ForFfmpeg("Ogg Speex", { isAudio: true, decoder: "libspeex" });
  const what = hasMagic(first, 1, "theora") ? "a video with no sound" : "Ogg with no audio of a known kind";
  return new ForFfmpeg(what, { isAudio: false });
}
