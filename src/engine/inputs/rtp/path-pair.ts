import type { Packet } from "./packet.ts";

/** A path that has been quiet for this long is down, and may come back from another address, as behind a NAT. */
const QUIET_MS = 500;
/** The lag is a mean over about this many packets. */
const LAG_PACKETS = 128;
/** A path that lags by more than this share of the buffer cannot stand in at the same delay. */
const MAX_LAG_SHARE = 2 / 3;

/** What one stream has shown of its two paths: who sends on each, and how far the second lags behind the first. */
export class PathPair {
  private readonly senders = new Int32Array(2);
  private readonly heardMs = new Float64Array(2);
  private lagMs = 0;
  private pairs = 0;

  constructor(public bufferMs: number) {}

  reset(): void {
    this.heardMs.fill(-Infinity);
    this.lagMs = this.pairs = 0;
  }

  /** RFC 3550, section 8.2: the same SSRC from another address is another sender. */
  admits(packet: Packet): boolean {
    return this.isDown(packet.path, packet.arrivalMs) || packet.sender === this.senders[packet.path];
  }

  heard(packet: Packet): void {
    this.senders[packet.path] = packet.sender;
    this.heardMs[packet.path] = packet.arrivalMs;
  }

  /** The packet had come by the other path as well. */
  paired(packet: Packet, otherArrivalMs: number): void {
    const lagMs = (packet.arrivalMs - otherArrivalMs) * (packet.path === 1 ? 1 : -1);
    this.pairs = Math.min(LAG_PACKETS, this.pairs + 1);
    this.lagMs += (lagMs - this.lagMs) / this.pairs;
  }

  /** While the faster path is down, when the packet would have come by that, so that the delay does not move. */
  arrivalMs(packet: Packet): number {
    const lagMs = packet.path === 1 ? this.lagMs : -this.lagMs;
    const standsIn =
      lagMs > 0 && lagMs < this.bufferMs * MAX_LAG_SHARE && this.isDown(1 - packet.path, packet.arrivalMs);
    return packet.arrivalMs - (standsIn ? lagMs : 0);
  }

  private isDown(path: number, nowMs: number): boolean {
    return nowMs - (this.heardMs[path] ?? 0) > QUIET_MS;
  }
}
