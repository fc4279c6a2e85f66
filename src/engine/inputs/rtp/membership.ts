import { Errno, interfaceIndex, interfaceIndexes, LinkWatch, SocketError } from "../../../../native/socket.ts";
import type { UdpSocket } from "../../../../native/udp-socket.ts";
import { ErrorCode, Fault, messageOf } from "../../../common/fault.ts";
import type { PathSpec } from "./rtp-spec.ts";

const CHECK_MS = 250;
/** A switch with no querier forgets a group after some minutes, and learns it again from a fresh join. */
const REJOIN_STARVED_MS = 3000;
/** Half the shortest time, 60 s, after which switches are commonly set to forget. */
const REJOIN_IDLE_PAGING_MS = 30_000;
const REJOIN_FAILED_MS = 1000;

/** Keeps a socket in its multicast group. */
export class Membership {
  fault: Fault | null = null;
  private readonly links = new LinkWatch();
  private joined: number[] = [];
  private joinedMs = -Infinity;
  private checkAtMs = -Infinity;
  private hasLinkChanged = true;

  constructor(
    private readonly socket: UdpSocket,
    private readonly path: PathSpec,
    private readonly group: Uint8Array,
    private readonly isPaging: boolean,
  ) {}

  /** A group that delivers is left alone, since leaving it even for a moment can make the switch drop packets. */
  poll(nowMs: number, isStarved: boolean): void {
    if (nowMs < this.checkAtMs) return;
    this.checkAtMs = nowMs + CHECK_MS;
    this.hasLinkChanged = this.links.hasChanged() || this.hasLinkChanged;
    const periodMs = this.fault ? REJOIN_FAILED_MS : this.isPaging ? REJOIN_IDLE_PAGING_MS : REJOIN_STARVED_MS;
    if (!isStarved || !(this.hasLinkChanged || nowMs - this.joinedMs >= periodMs)) return;
    this.hasLinkChanged = false;
    this.joinedMs = nowMs;
    for (const index of this.joined) this.socket.leave(this.group, index);
    this.joined = [];
    const reason = this.join();
    const message = `cannot join ${this.path.name}: ${reason}`;
    if (reason === null) this.fault = null;
    else if (message !== this.fault?.message) this.fault = new Fault(ErrorCode.portUnavailable, message);
  }

  close(): void {
    this.links.close();
  }

  /** Returns why it failed, or null. */
  private join(): string | null {
    const { interfaceName } = this.path;
    const index = interfaceName === "" ? 0 : interfaceIndex(interfaceName);
    if (interfaceName !== "" && index === 0) return `there is no interface "${interfaceName}"`;
    const error = this.joinOn(index);
    // A network with no router gives no route for the group.
    const hasNoRoute = index === 0 && error instanceof SocketError && error.errno === Errno.noDevice;
    if (hasNoRoute) for (const each of interfaceIndexes()) this.joinOn(each);
    return this.joined.length > 0 ? null : messageOf(error);
  }

  private joinOn(index: number): unknown {
    try {
      this.socket.join(this.group, this.path.sources, index);
      this.joined.push(index);
      return null;
    } catch (error) {
      return error;
    }
  }
}
