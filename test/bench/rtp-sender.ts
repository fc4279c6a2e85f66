import type { Datagram } from "../engine/rtp/link.ts";

/** Sends each datagram to the loopback ports when its time has come, counted from now. */
export async function sendOnTime(datagrams: Datagram[], ports: number[]) {
  const beganMs = performance.now();
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { error() {} } });
  for (const { atMs, bytes } of datagrams) {
    Bun.sleepSync(Math.max(0, beganMs + atMs - performance.now() - 1));
    while (performance.now() < beganMs + atMs);
    for (const port of ports) socket.send(bytes, port, "127.0.0.1");
  }
  socket.close();
}
