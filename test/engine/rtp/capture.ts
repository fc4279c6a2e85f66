import { DatagramBatch } from "../../../native/datagram-batch.ts";
import { UdpSocket } from "../../../native/udp-socket.ts";
import { parseAddress } from "../../../src/common/ip-address.ts";
import { Background } from "../../support/background.ts";
import { freePort } from "../../support/free-port.ts";

const batch = new DatagramBatch();

/** Runs a real sender to its end, and returns what it sent to each of the loopback ports that it was given. */
export async function capture(count: number, commandFor: (ports: number[]) => string[]) {
  const ports = Array.from({ length: count }, freePort);
  const sockets = ports.map((port) => UdpSocket.bound(parseAddress("127.0.0.1"), port, false));
  const streams = ports.map((): Buffer[] => []);
  const sender = new Background(commandFor(ports));
  for (let isLast = false; !isLast; await Bun.sleep(20)) {
    isLast = !sender.isRunning;
    for (const [index, { descriptor }] of sockets.entries()) {
      for (let read = batch.receive(descriptor); read > 0; read = batch.receive(descriptor)) {
        for (let n = 0; n < read; n++)
          streams[index].push(Buffer.from(batch.bytes.slice(batch.start(n), batch.end(n))));
      }
    }
  }
  for (const socket of sockets) socket.close();
  if ((await sender.exited) !== 0) throw new Error(`the sender failed:\n${sender.output}`);
  return streams;
}

/** Gives each packet the arrival that its timestamp calls for, so that a busy machine changes nothing. */
export function onTime(packets: Buffer[], clockHz: number) {
  const ticks = (packet: Buffer) => (packet.readUInt32BE(4) - packets[0].readUInt32BE(4)) | 0;
  return packets.map((bytes, n) => ({ bytes, atMs: (ticks(packets[n + 1] ?? bytes) * 1000) / clockHz }));
}
