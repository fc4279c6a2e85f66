import { ADDRESS_BYTES, isIpv4, isMulticast, isUnspecified, parseAddress } from "../src/common/ip-address.ts";
import { addressOf, storeAddress } from "./address.ts";
import { AF_INET, AF_INET6, checked, DATAGRAM_SOCKET, Errno, SocketError, socketAddress, sockets } from "./socket.ts";

const SOL_SOCKET = 1;
const SO_REUSEADDR = 2;
const SO_BROADCAST = 6;
const SO_RCVBUF = 8;
const SO_ATTACH_FILTER = 26;
const SO_DETACH_FILTER = 27;
const SO_RCVBUFFORCE = 33;
const SO_TIMESTAMPNS = 35;
const SO_MEMINFO = 55;
const MEMINFO_DROPS = 8;
const IPPROTO_IP = 0;
const IPPROTO_IPV6 = 41;
const IP_TOS = 1;
const IP_MULTICAST_IF = 32;
const IP_MULTICAST_TTL = 33;
const IPV6_MULTICAST_IF = 17;
const IPV6_MULTICAST_HOPS = 18;
const IPV6_TCLASS = 67;
/** DSCP AF41, which AES67 gives to audio. */
const MEDIA_CLASS = 34 << 2;
const IP_MULTICAST_ALL = 49;
const IPV6_V6ONLY = 26;
const IPV6_MULTICAST_ALL = 29;
const MCAST_JOIN_GROUP = 42;
const MCAST_LEAVE_GROUP = 45;
const MCAST_JOIN_SOURCE_GROUP = 46;
/** In a `group_source_req`, whose first part is a `group_req`. */
const GROUP_AT = 8;
const SOURCE_AT = 136;
const SOURCE_REQUEST_BYTES = 264;
/** Seconds of any audio, for a burst after a stall. The kernel takes the memory only as it fills. */
const RECEIVE_BUFFER_BYTES = 1 << 20;
/** Classic BPF: load the UDP source port, compare it, return how many bytes to keep. */
const LOAD_HALF_WORD = 0x28;
const LOAD_WORD = 0x20;
const JUMP_IF_EQUAL = 0x15;
const RETURN = 0x06;
const SSRC_AT = 16;

/** A UDP socket that never blocks. Methods throw a SocketError. */
export class UdpSocket {
  readonly descriptor: number;
  private readonly memoryInfo = new Uint32Array(MEMINFO_DROPS + 1);
  private readonly memoryInfoBytes = Uint32Array.of(this.memoryInfo.byteLength);

  /** Falls back on IPv4 where the kernel has no IPv6 and any address will do. */
  static bound(address: Uint8Array, port: number, isShared: boolean): UdpSocket {
    try {
      return new UdpSocket(address, port, isShared);
    } catch (error) {
      if (!(error instanceof SocketError) || isIpv4(address)) throw error;
      if (error.errno === Errno.noFamily && isUnspecified(address)) {
        return new UdpSocket(parseAddress("0.0.0.0") as Uint8Array, port, isShared);
      }
      // A group of link scope cannot be bound to without naming the link.
      if (error.errno !== Errno.invalid || !isMulticast(address)) throw error;
      return new UdpSocket(new Uint8Array(ADDRESS_BYTES), port, isShared);
    }
  }

  private constructor(address: Uint8Array, port: number, isShared: boolean) {
    this.descriptor = checked(() => sockets().socket(isIpv4(address) ? AF_INET : AF_INET6, DATAGRAM_SOCKET, 0));
    this.setFlag(SOL_SOCKET, SO_TIMESTAMPNS, 1);
    this.setFlag(SOL_SOCKET, SO_REUSEADDR, Number(isShared));
    if (!this.setFlag(SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES)) {
      this.setFlag(SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
    }
    // Otherwise it would also get the groups that other programs have joined on this port.
    this.setFlag(IPPROTO_IP, IP_MULTICAST_ALL, 0);
    this.setFlag(IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0);
    this.setFlag(IPPROTO_IPV6, IPV6_V6ONLY, 0);
    const name = socketAddress(address, port);
    try {
      checked(() => sockets().bind(this.descriptor, name, name.length));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Interface 0 is the one that the routing table gives for the group. */
  join(group: Uint8Array, sources: readonly Uint8Array[], interfaceIndex: number): void {
    if (sources.length === 0) checked(() => this.groupOption(MCAST_JOIN_GROUP, group, null, interfaceIndex));
    for (const source of sources)
      checked(() => this.groupOption(MCAST_JOIN_SOURCE_GROUP, group, source, interfaceIndex));
  }

  /** Does nothing if the group was not joined. */
  leave(group: Uint8Array, interfaceIndex: number): void {
    this.groupOption(MCAST_LEAVE_GROUP, group, null, interfaceIndex);
  }

  send(bytes: Uint8Array, address: Uint8Array, port: number): void {
    const name = socketAddress(address, port);
    checked(() =>
      sockets().sendto(this.descriptor, bytes.length > 0 ? bytes : null, bytes.length, 0, name, name.length),
    );
  }

  /** For a stream of audio. The last two apply to groups, and interface 0 is the routing table's. */
  prepareToSend(isIpv4: boolean, ttl: number, interfaceIndex: number): void {
    if (isIpv4) {
      this.setFlag(SOL_SOCKET, SO_BROADCAST, 1);
      this.setFlag(IPPROTO_IP, IP_TOS, MEDIA_CLASS);
      this.setFlag(IPPROTO_IP, IP_MULTICAST_TTL, ttl);
      // An `ip_mreqn`: two addresses, and the index.
      sockets().setsockopt(this.descriptor, IPPROTO_IP, IP_MULTICAST_IF, Int32Array.of(0, 0, interfaceIndex), 12);
    } else {
      this.setFlag(IPPROTO_IPV6, IPV6_TCLASS, MEDIA_CLASS);
      this.setFlag(IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl);
      this.setFlag(IPPROTO_IPV6, IPV6_MULTICAST_IF, interfaceIndex);
    }
  }

  /** `name` is from `socketAddress`. It neither throws nor allocates. */
  trySend(bytes: Uint8Array, length: number, name: Uint8Array): boolean {
    return sockets().sendto(this.descriptor, bytes, length, 0, name, name.length) >= 0;
  }

  /** Has the kernel drop everything but the packets from one port, and with one SSRC if that is given. */
  admitOnly(senderPort: number, ssrc: number | null): void {
    const steps = [
      [LOAD_HALF_WORD, 0, 0],
      [JUMP_IF_EQUAL, ssrc === null ? 1 : 3, senderPort],
      ...(ssrc === null
        ? []
        : [
            [LOAD_WORD, 0, SSRC_AT],
            [JUMP_IF_EQUAL, 1, ssrc],
          ]),
      [RETURN, 0, -1],
      [RETURN, 0, 0],
    ];
    const program = Int32Array.from(
      steps.flatMap(([code = 0, skipIfNot = 0, value = 0]) => [code | (skipIfNot << 24), value]),
    );
    // A `sock_fprog`: the number of steps, and where they are.
    const header = Uint32Array.of(steps.length, 0, 0, 0);
    storeAddress(header, 2, addressOf(program, 0, program.length));
    sockets().setsockopt(this.descriptor, SOL_SOCKET, SO_ATTACH_FILTER, header, header.byteLength);
    // Keeps the program alive until the kernel has copied it.
    program.fill(0);
  }

  admitAll(): void {
    this.setFlag(SOL_SOCKET, SO_DETACH_FILTER, 0);
  }

  /** Packets that the kernel has dropped, by the filter or for want of room. It wraps at 32 bits. */
  droppedPackets(): number {
    sockets().getsockopt(this.descriptor, SOL_SOCKET, SO_MEMINFO, this.memoryInfo, this.memoryInfoBytes);
    return this.memoryInfo[MEMINFO_DROPS] ?? 0;
  }

  close(): void {
    sockets().close(this.descriptor);
  }

  private setFlag(level: number, option: number, value: number): boolean {
    return sockets().setsockopt(this.descriptor, level, option, Int32Array.of(value), 4) === 0;
  }

  private groupOption(option: number, group: Uint8Array, source: Uint8Array | null, interfaceIndex: number): number {
    const request = new Uint8Array(source ? SOURCE_REQUEST_BYTES : SOURCE_AT);
    new DataView(request.buffer).setUint32(0, interfaceIndex, true);
    request.set(socketAddress(group, 0), GROUP_AT);
    if (source) request.set(socketAddress(source, 0), SOURCE_AT);
    return sockets().setsockopt(
      this.descriptor,
      isIpv4(group) ? IPPROTO_IP : IPPROTO_IPV6,
      option,
      request,
      request.length,
    );
  }
}
