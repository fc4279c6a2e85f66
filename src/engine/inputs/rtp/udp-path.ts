import { BATCH_SIZE, DatagramBatch } from "../../../../native/datagram-batch.ts";
import { Errno, SocketError } from "../../../../native/socket.ts";
import { UdpSocket } from "../../../../native/udp-socket.ts";
import { ErrorCode, Fault, messageOf } from "../../../common/fault.ts";
import { FloodGuard } from "./flood-guard.ts";
import { Membership } from "./membership.ts";
import { emptyPacket, type PacketSink, type Path } from "./packet.ts";
import type { PathSpec, RtpSpec } from "./rtp-spec.ts";

const REOPEN_MS = 1000;
/** A successor's port is often freed a moment after it is first tried, when the old source has faded out. */
const FIRST_REOPEN_MS = 50;
/** At most about a millisecond of a block goes on reading. */
const MAX_BATCHES = 48;
/** A BRTP server stops 30 s after the last request. */
const ASK_WHILE_FLOWING_MS = 5000;
const ASK_WHILE_STARVED_MS = 1000;
const STARVED_MS = 1000;
/** The two clocks are not read at quite the same moment. */
const AGE_SLACK_MS = 1;

const batch = new DatagramBatch();
const packet = emptyPacket();
packet.bytes = batch.bytes;

export function bindFault(name: string, error: unknown): Fault {
  const errno = error instanceof SocketError ? error.errno : 0;
  const reasons: Record<number, string> = {
    [Errno.inUse]: "another program or source is using the port",
    [Errno.notLocal]: "that is not an address of this box; listen on 0.0.0.0, and name a sender with ?allow=",
    [Errno.access]: "this user may not use ports under 1024",
  };
  return new Fault(ErrorCode.portUnavailable, `cannot listen on ${name}: ${reasons[errno] ?? messageOf(error)}`);
}

/** One socket, kept open, joined to its group, and asking its BRTP server. */
export class UdpPath implements Path {
  private socket: UdpSocket | null = null;
  private membership: Membership | null = null;
  private guard: FloodGuard | null = null;
  private socketFault: Fault | null = null;
  private failures = 0;
  private openAtMs = -Infinity;
  private drainedMs = 0;
  private heardMs = -Infinity;
  private askedMs = -Infinity;

  constructor(
    private readonly path: PathSpec,
    private readonly index: number,
    private readonly spec: RtpSpec,
  ) {}

  get isOpen(): boolean {
    return this.socket !== null || this.failures < 3;
  }

  get descriptor(): number | undefined {
    return this.socket?.descriptor;
  }

  get fault(): Fault | null {
    return this.socketFault ?? this.membership?.fault ?? null;
  }

  poll(nowMs: number, sink: PacketSink): void {
    if (this.socket === null && nowMs >= this.openAtMs) this.open(nowMs);
    if (this.socket === null) return;
    this.receive(this.socket, nowMs, sink);
    const isStarved = nowMs - this.heardMs > STARVED_MS;
    this.membership?.poll(nowMs, isStarved);
    if (this.path.server && nowMs - this.askedMs >= (isStarved ? ASK_WHILE_STARVED_MS : ASK_WHILE_FLOWING_MS)) {
      this.ask(this.socket, this.path.server, nowMs);
    }
  }

  close(): void {
    this.membership?.close();
    this.socket?.close();
    this.socket = this.membership = this.guard = this.socketFault = null;
    this.openAtMs = this.askedMs = -Infinity;
    this.failures = 0;
  }

  private open(nowMs: number): void {
    const { path, spec } = this;
    try {
      this.socket = UdpSocket.bound(path.address, path.port, path.isShared ?? path.group !== null);
    } catch (error) {
      this.openAtMs = nowMs + (++this.failures < 3 ? FIRST_REOPEN_MS : REOPEN_MS);
      const fault = bindFault(path.name, error);
      if (!this.isOpen && fault.message !== this.socketFault?.message) this.socketFault = fault;
      return;
    }
    this.socketFault = null;
    this.drainedMs = nowMs;
    this.guard = new FloodGuard(this.socket, spec.isBare);
    if (path.group) this.membership = new Membership(this.socket, path, path.group, spec.isPaging);
  }

  private receive(socket: UdpSocket, nowMs: number, sink: PacketSink): void {
    packet.path = this.index;
    for (let batches = 0; batches < MAX_BATCHES; batches++) {
      const count = batch.receive(socket.descriptor);
      const readMs = count > 0 ? performance.now() : nowMs;
      for (let index = 0; index < count; index++) {
        const ageMs = batch.ageMs(index);
        // Any other age comes of a step in the wall clock.
        packet.arrivalMs = ageMs >= 0 && ageMs <= readMs - this.drainedMs + AGE_SLACK_MS ? readMs - ageMs : readMs;
        packet.start = batch.start(index);
        packet.end = batch.end(index);
        packet.senderPort = batch.sender(index, packet.senderAddress);
        const isPlayed = sink.accept(packet);
        if (isPlayed) this.heardMs = nowMs;
        this.guard?.note(packet, isPlayed);
      }
      // After each batch, since a flood refills the socket faster than it is read.
      this.guard?.poll(nowMs, sink);
      if (count === BATCH_SIZE) continue;
      this.drainedMs = nowMs;
      return;
    }
  }

  private ask(socket: UdpSocket, server: NonNullable<PathSpec["server"]>, nowMs: number): void {
    this.askedMs = nowMs;
    try {
      socket.send(server.password, server.address, server.port);
      this.socketFault = null;
    } catch (error) {
      this.socketFault ??= new Fault(ErrorCode.noTcpResponse, `cannot reach ${this.path.name}: ${messageOf(error)}`);
    }
  }
}
