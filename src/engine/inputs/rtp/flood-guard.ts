import type { UdpSocket } from "../../../../native/udp-socket.ts";
import type { Packet, PacketSink } from "./packet.ts";

const CHECK_MS = 50;
/** 10,000 a second, which no second sender comes near. */
const FLOOD_PACKETS = 500;
/** The filter is lifted when the stream has paused this long, since its successor has to get in. */
const QUIET_MS = 100;

/** While foreign packets flood a socket, has the kernel drop them, so that they cannot crowd the stream out. */
export class FloodGuard {
  private isFiltering = false;
  private foreignPackets = 0;
  private droppedPackets = 0;
  private checkAtMs = 0;
  private senderPort = 0;
  private ssrc = 0;
  private heardMs = -Infinity;

  constructor(
    private readonly socket: UdpSocket,
    private readonly isBare: boolean,
  ) {}

  note(packet: Packet, isPlayed: boolean): void {
    if (!isPlayed) {
      this.foreignPackets++;
      return;
    }
    this.senderPort = packet.senderPort;
    this.ssrc = packet.ssrc;
    this.heardMs = packet.arrivalMs;
  }

  poll(nowMs: number, sink: PacketSink): void {
    // A flood fills the socket within milliseconds, so its start does not wait for the next check.
    const hasFloodBegun = !this.isFiltering && this.foreignPackets >= FLOOD_PACKETS;
    if (nowMs < this.checkAtMs && !hasFloodBegun) return;
    this.checkAtMs = nowMs + CHECK_MS;
    if (this.foreignPackets === 0 && !this.isFiltering) return;
    const dropped = this.socket.droppedPackets();
    const newlyDropped = (dropped - this.droppedPackets) >>> 0;
    this.droppedPackets = dropped;
    sink.countRejected(newlyDropped);
    const mustFilter = this.foreignPackets + newlyDropped >= FLOOD_PACKETS && nowMs - this.heardMs < QUIET_MS;
    if (mustFilter && !this.isFiltering) this.socket.admitOnly(this.senderPort, this.isBare ? null : this.ssrc);
    if (!mustFilter && this.isFiltering) this.socket.admitAll();
    this.isFiltering = mustFilter;
    this.foreignPackets = 0;
  }
}
