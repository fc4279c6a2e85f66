import { BATCH_SIZE, DatagramBatch } from "../../../native/datagram-batch.ts";
import { interfaceIndexes, LinkWatch } from "../../../native/socket.ts";
import { UdpSocket } from "../../../native/udp-socket.ts";
import type { Clock } from "../../common/clock.ts";
import type { Fault } from "../../common/fault.ts";
import { ADDRESS_BYTES, formatAddress, parseAddress } from "../../common/ip-address.ts";
import { bindFault } from "../../engine/inputs/rtp/udp-path.ts";
import { ANY_IPV4_ADDRESS } from "../rtp/rtp-plan.ts";
import { type HeardSession, SapDirectory } from "./directory.ts";

const SAP_PORT = 9875;
/** AES67's, which is the local scope's; the global one; and that of an organisation. */
const GROUPS = ["239.255.255.255", "224.2.127.254", "239.195.255.255"].map((text) => parseAddress(text) as Uint8Array);
/** The kernel holds what comes in between. */
const POLL_MS = 500;
/** 256 a second, which is many times what a plant announces. A flood gets no more of this thread. */
const MAX_BATCHES = 8;
/** A switch with no querier forgets a group after some minutes, and learns it again from a fresh join. */
const REJOIN_MS = 65_000;

export type OnSession = (session: HeardSession) => void;

/** Where announcements come from: the network, or a model of it. */
export interface Announcements {
  readonly fault: Fault | null;
  sessions(): HeardSession[];
  /** It listens for as long as anybody is subscribed. Returns a function that ends the subscription. */
  subscribe(onSession: OnSession): () => void;
}

/** Listens for SAP on every interface. It sends nothing but the kernel's reports of membership. */
class SapListener implements Announcements {
  fault: Fault | null = null;
  private readonly subscribers = new Set<{ readonly onSession: OnSession }>();
  private readonly batch = new DatagramBatch();
  private directory = new SapDirectory();
  private open: { readonly socket: UdpSocket; readonly links: LinkWatch } | null = null;
  private rejoinAtMs = -Infinity;
  private cancelPoll = (): void => {};

  constructor(private readonly clock: Clock) {}

  get isListening(): boolean {
    return this.subscribers.size > 0;
  }

  sessions(): HeardSession[] {
    return this.directory.list(this.clock.nowMs());
  }

  subscribe(onSession: OnSession): () => void {
    const subscriber = { onSession };
    if (this.subscribers.add(subscriber).size === 1) this.poll();
    return () => {
      if (this.subscribers.delete(subscriber) && this.subscribers.size === 0) this.close();
    };
  }

  private poll(): void {
    this.cancelPoll = this.clock.after(POLL_MS, () => this.poll());
    try {
      this.open ??= { socket: UdpSocket.bound(ANY_IPV4_ADDRESS, SAP_PORT, true), links: new LinkWatch() };
      this.fault = null;
    } catch (error) {
      this.fault ??= bindFault(`SAP's port ${SAP_PORT}`, error);
      return;
    }
    if (this.open.links.hasChanged() || this.clock.nowMs() >= this.rejoinAtMs) this.join(this.open.socket);
    this.receive(this.open.socket);
  }

  private join(socket: UdpSocket): void {
    this.rejoinAtMs = this.clock.nowMs() + REJOIN_MS;
    for (const group of GROUPS) {
      for (const index of interfaceIndexes()) {
        socket.leave(group, index);
        try {
          socket.join(group, [], index);
        } catch {
          // Not every interface takes multicast, and the kernel allows a socket only so many groups.
        }
      }
    }
  }

  private receive(socket: UdpSocket): void {
    const { batch } = this;
    const address = new Uint8Array(ADDRESS_BYTES);
    const nowMs = this.clock.nowMs();
    for (let batches = 0, count = BATCH_SIZE; batches < MAX_BATCHES && count === BATCH_SIZE; batches++) {
      count = batch.receive(socket.descriptor);
      for (let index = 0; index < count; index++) {
        batch.sender(index, address);
        const datagram = batch.bytes.subarray(batch.start(index), batch.end(index));
        const session = this.directory.receive(datagram, formatAddress(address), nowMs);
        if (session === null) continue;
        this.rejoinAtMs = nowMs + REJOIN_MS;
        for (const { onSession } of this.subscribers) onSession(session);
      }
    }
  }

  private close(): void {
    this.cancelPoll();
    this.open?.socket.close();
    this.open?.links.close();
    this.open = this.fault = null;
    this.rejoinAtMs = -Infinity;
    this.directory = new SapDirectory();
  }
}

let shared: SapListener | undefined;

/** The process has one, for its sources and its web UI alike. */
export function sapListener(clock: Clock): Announcements & { readonly isListening: boolean } {
  shared ??= new SapListener(clock);
  return shared;
}
