// Transport streams as ffmpeg makes them, and models of how they are put on the wire.
import { programmeFile } from "../../support/programme.ts";
import { type Datagram, rtpPacket } from "./link.ts";

export const TS_CODECS = {
  mp2: "-c:a mp2 -b:a 192k -ar 48000",
  mp3: "-c:a libmp3lame -b:a 128k",
  aac: "-c:a aac -aac_coder fast -aac_pns 0 -b:a 128k",
  latm: "-c:a aac -aac_coder fast -aac_pns 0 -b:a 128k -mpegts_flags latm",
  opus: "-c:a libopus -b:a 128k -compression_level 0",
  s302m: "-c:a s302m -strict -2 -ar 48000",
};

const encoded = new Map<string, Buffer>();

/** The test programme at each of these pitches, as ffmpeg writes them with these options. */
export function encode(options: string, seconds: number, ...pitches: number[]) {
  const inputs = pitches.map((hz) => `-i ${programmeFile(hz, seconds, "wav")} `).join("");
  const command = `ffmpeg -v error ${inputs}${options} -`;
  if (!encoded.has(command)) {
    const { stdout, stderr, success } = Bun.spawnSync(command.split(" "));
    if (!success) throw new Error(`${command}: ${stderr}`);
    encoded.set(command, stdout);
  }
  return Buffer.from(encoded.get(command));
}

/** Cut into datagrams that leave at an even pace, as from a head-end. */
export function evenly(stream: Buffer, seconds: number, size = 1316): Datagram[] {
  return Array.from({ length: Math.ceil(stream.length / size) }, (_, n) => ({
    atMs: (1000 * seconds * Math.min(stream.length, (n + 1) * size)) / stream.length,
    bytes: stream.subarray(n * size, (n + 1) * size),
  }));
}

/** As ffmpeg sends: a PES packet when its last frame is encoded, and a datagram only when it is full. */
export function inBursts(stream: Buffer, seconds: number, size = 1316): Datagram[] {
  const starts: { at: number; ms: number }[] = [];
  for (let at = 0; at < stream.length; at += 188) {
    const pes = at + (stream[at + 3] & 0x20 ? 5 + stream[at + 4] : 4);
    if (!(stream[at + 1] & 0x40) || stream.readUIntBE(pes, 3) !== 1) continue;
    const ticks = (stream.readUInt16BE(pes + 10) >> 1) * 2 ** 15 + (stream.readUInt16BE(pes + 12) >> 1);
    starts.push({ at, ms: ticks / 90 });
  }
  return evenly(stream, seconds, size).map(({ bytes }, n) => {
    const next = starts.find(({ at }) => at >= n * size + bytes.length);
    return { bytes, atMs: next ? next.ms - starts[0].ms : seconds * 1000 };
  });
}

export function underRtp(datagrams: Datagram[]): Datagram[] {
  return datagrams.map(({ atMs, bytes }, sequence) => ({
    atMs,
    bytes: rtpPacket({ type: 33, sequence, timestamp: Math.round(atMs * 90) }, bytes),
  }));
}
