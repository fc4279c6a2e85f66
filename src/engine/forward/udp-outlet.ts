import { interfaceIndex, interfaceIndexes, socketAddress } from "../../../native/socket.ts";
import { UdpSocket } from "../../../native/udp-socket.ts";
import { messageOf } from "../../common/fault.ts";
import { ADDRESS_BYTES, isIpv4, isMulticast, parseAddress } from "../../common/ip-address.ts";
import type { ForwardSpec } from "./forward-spec.ts";

const RETRY_MS = 250;
const LOOPBACK_INDEX = 1;

/** The way by which packets leave: a socket, or a model of one. */
export interface Outlet {
  /** Returns why the packet could not be sent, or empty. It never waits. */
  send(bytes: Uint8Array, length: number, nowMs: number): string;
  close(): void;
}

export class UdpOutlet implements Outlet {
  private readonly destination: Uint8Array;
  private socket: UdpSocket | null = null;
  private problem = "";
  private retryAtMs = -Infinity;
  private attempts = 0;

  constructor(private readonly spec: ForwardSpec) {
    this.destination = socketAddress(spec.address, spec.port);
  }

  send(bytes: Uint8Array, length: number, nowMs: number): string {
    if (this.socket?.trySend(bytes, length, this.destination)) return "";
    if (nowMs < this.retryAtMs) return this.problem;
    this.retryAtMs = nowMs + RETRY_MS;
    try {
      // The socket is kept, since a listener takes another port for another sender.
      const isV4 = isIpv4(this.spec.address);
      this.socket ??= UdpSocket.bound((isV4 && parseAddress("0.0.0.0")) || new Uint8Array(ADDRESS_BYTES), 0, false);
      this.socket.prepareToSend(isV4, this.spec.ttl, this.nextInterface());
      this.socket.send(bytes.subarray(0, length), this.spec.address, this.spec.port);
      this.attempts = 0;
      return "";
    } catch (error) {
      this.problem = messageOf(error);
      return this.problem;
    }
  }

  close(): void {
    this.socket?.close();
    this.socket = null;
  }

  /** A network with no router gives no route for a group, so each interface is then tried in turn. */
  private nextInterface(): number {
    const { interfaceName, address } = this.spec;
    if (interfaceName === "") {
      const others = isMulticast(address) ? interfaceIndexes().filter((index) => index !== LOOPBACK_INDEX) : [];
      return [0, ...others][this.attempts++ % (others.length + 1)] ?? 0;
    }
    const index = interfaceIndex(interfaceName);
    if (index !== 0) return index;
    // Left open, it would send by the routing table.
    this.close();
    throw new Error(`there is no interface "${interfaceName}"`);
  }
}
