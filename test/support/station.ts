import { readFileSync } from "node:fs";
import { type Feed, LiveStation } from "../../src/demo/live-station.ts";
import { atEnd } from "./clean-up.ts";
import { MAIN_HZ, programmeFile, RATE } from "./programme.ts";

/** Longer than any test listens. It then starts again, with a click. */
export const PROGRAMME_SECONDS = 150;

export const STREAM_CODECS = {
  mp3: { contentType: "audio/mpeg", frames: 1152, length: (head: Buffer) => 417 + ((head[2] >> 1) & 1) },
  aac: { contentType: "audio/aac", frames: 1024, length: (head: Buffer) => (head.readUInt32BE(2) >> 5) & 0x1fff },
};

export type StreamCodec = keyof typeof STREAM_CODECS;

function packetsOf(hz: number, seconds: number, codec: StreamCodec) {
  const packets: Buffer[] = [];
  for (let rest = readFileSync(programmeFile(hz, seconds, codec)); rest.length > 0; ) {
    const length = STREAM_CODECS[codec].length(rest);
    packets.push(rest.subarray(0, length));
    rest = rest.subarray(length);
  }
  return packets;
}

/** The test programme, live at 128 kbit/s. Make it fail with `station.set("killed")` and the like. */
export async function startStation({ hz = MAIN_HZ, codec = "mp3" as StreamCodec, burstSeconds = 4, port = 0 } = {}) {
  const packets = packetsOf(hz, PROGRAMME_SECONDS, codec);
  const feed: Feed = {
    contentType: STREAM_CODECS[codec].contentType,
    packetSeconds: STREAM_CODECS[codec].frames / RATE,
    silence: packetsOf(0, 1, codec)[10],
    packet: (index) => packets[index % packets.length],
  };
  const station = await LiveStation.start({ name: `tone-${hz}`, feed, burstSeconds, port });
  atEnd(() => station.close());
  return station;
}

/** Drops the listeners for a moment. The burst that they then get repeats audio that they already have. */
export async function blip(station: LiveStation, ms = 300) {
  station.set("killed");
  await Bun.sleep(ms);
  station.set("healthy");
}
