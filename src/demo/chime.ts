import { BELL, RATE_HZ, render } from "./instruments.ts";

const NOTES = [72, 76, 79, 84].map((key, n) => ({
  instrument: BELL,
  key,
  startSeconds: 0.3 + 0.45 * n,
  gain: 0.5,
  pan: 0.5,
}));
const CHIME_SECONDS = 3.7;
/** 5 ms of stereo fits an Ethernet frame. */
const PACKET_FRAMES = 220;
const RTP_VERSION_2 = 0x80;
const L16_STEREO = 10;

function packet(index: number, senderId: number): Uint8Array {
  const header = Buffer.of(RTP_VERSION_2, L16_STEREO, ...new Uint8Array(10));
  header.writeUInt16BE(index, 2);
  header.writeUInt32BE(index * PACKET_FRAMES, 4);
  header.writeUInt32BE(senderId, 8);
  return Buffer.concat([header, Buffer.from(render(NOTES, index * PACKET_FRAMES, PACKET_FRAMES).buffer).swap16()]);
}

/** Sends four bells as RTP to a port on loopback, in real time, as a paging microphone would. */
export async function sendChime(port: number, signal: AbortSignal): Promise<void> {
  const senderId = Math.floor(Math.random() * 2 ** 32);
  const packets = Array.from({ length: (CHIME_SECONDS * RATE_HZ) / PACKET_FRAMES }, (_, index) =>
    packet(index, senderId),
  );
  // Nobody listening on the port is no fault of the sender's.
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { error() {} } });
  const startMs = performance.now();
  try {
    for (const [index, bytes] of packets.entries()) {
      const waitMs = startMs + (1000 * index * PACKET_FRAMES) / RATE_HZ - performance.now();
      if (waitMs > 0) await Bun.sleep(waitMs);
      if (signal.aborted) return;
      socket.send(bytes, port, "127.0.0.1");
    }
  } finally {
    socket.close();
  }
}
