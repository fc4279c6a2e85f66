import { Field, LiveCells, liveCellsMemory } from "../../../src/engine/inputs/live/live-cells.ts";
import { createRtpInput } from "../../../src/engine/inputs/rtp/rtp-input.ts";
import { chance, modelPaths, rtpPacket } from "./link.ts";

const DAY_MS = 86_400_000;

/** A day of a steady level through the real input, with jitter. A low `rateHz` makes it quick, and changes no logic. */
export function simulateDay({ senderPpm, cardPpm, rateHz, packetMs, bufferMs }: Record<string, number>) {
  const frames = (rateHz * packetMs) / 1000;
  const random = chance();
  function* datagrams() {
    const datagram = { atMs: 0, bytes: rtpPacket({ type: 0 }, new Uint8Array(frames).fill(0xc0)) };
    for (let n = 0; ; n++) {
      datagram.bytes.writeUInt16BE(n & 0xffff, 2);
      datagram.bytes.writeUInt32BE((2 ** 32 - 1e6 + n * frames) >>> 0, 4);
      datagram.atMs = ((n + 1) * packetMs) / (1 + senderPpm / 1e6) + (random() * bufferMs) / 4;
      yield datagram;
    }
  }
  const memory = liveCellsMemory();
  const status = new LiveCells(memory);
  const formats = [{ encoding: "L8", clockHz: rateHz, channels: 1 }];
  const spec = { paths: [{ name: "" }], isBare: false, isPaging: false, bufferMs, formats, allowed: [], memory };
  const input = createRtpInput(spec, modelPaths(datagrams));
  const [out, block] = [
    new Float32Array(frames * 2),
    { frames, rateHz, nowMs: 0, presentationMs: 0, silenceTimeoutMs: 0 },
  ];
  let [leastMs, mostMs] = [Number.POSITIVE_INFINITY, 0];
  status.set(Field.isWanted, 1);
  for (; block.nowMs < DAY_MS; block.nowMs += packetMs / (1 + cardPpm / 1e6)) {
    block.presentationMs = block.nowMs + 1;
    input.poll(block);
    input.render(out, block);
    if (block.nowMs < 5000) continue;
    leastMs = Math.min(leastMs, status.get(Field.bufferMs));
    mostMs = Math.max(mostMs, status.get(Field.bufferMs));
  }
  const [late, lost, streams, driftPpm] = [Field.late, Field.lost, Field.streams, Field.driftPpm].map((field) =>
    status.get(field),
  );
  return { leastMs, mostMs, late, lost, streams, driftPpm };
}
