import { type Pointer, read } from "bun:ffi";
import { IPV4_OFFSET, isIpv4 } from "../src/common/ip-address.ts";
import { errnoText, lastErrno } from "./errno.ts";
import { cString } from "./libc.ts";
import { lazyLibrary } from "./library.ts";

/** Linux's socket calls. The numbers and layouts here are the same on x86-64 and arm64. */

const SYMBOLS = {
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  bind: { args: ["i32", "ptr", "u32"], returns: "i32" },
  setsockopt: { args: ["i32", "i32", "i32", "ptr", "u32"], returns: "i32" },
  getsockopt: { args: ["i32", "i32", "i32", "ptr", "ptr"], returns: "i32" },
  recv: { args: ["i32", "ptr", "usize", "i32"], returns: "i32" },
  recvmmsg: { args: ["i32", "ptr", "u32", "i32", "ptr"], returns: "i32" },
  sendto: { args: ["i32", "ptr", "usize", "i32", "ptr", "u32"], returns: "i32" },
  poll: { args: ["ptr", "usize", "i32"], returns: "i32" },
  close: { args: ["i32"], returns: "i32" },
  clock_gettime: { args: ["i32", "ptr"], returns: "i32" },
  if_nametoindex: { args: ["ptr"], returns: "u32" },
  if_nameindex: { args: [], returns: "ptr" },
  if_freenameindex: { args: ["ptr"], returns: "void" },
} as const;

export const sockets: ReturnType<typeof lazyLibrary<typeof SYMBOLS>> = lazyLibrary({
  files: ["libc.so.6"],
  debianPackage: "libc6",
  symbols: SYMBOLS,
});

export const AF_INET = 2;
export const AF_INET6 = 10;
const AF_NETLINK = 16;
/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
export const DATAGRAM_SOCKET: number = 2 | 0x800 | 0x8_0000;
/** RTMGRP_LINK, RTMGRP_IPV4_IFADDR and RTMGRP_IPV6_IFADDR. */
const LINK_EVENTS = 0x1 | 0x10 | 0x100;
const POLLIN = 1;
const NAME_INDEX_BYTES = 16;
export const SOCKADDR_IN6_BYTES = 28;
export const Errno = { access: 13, noDevice: 19, invalid: 22, noFamily: 97, inUse: 98, notLocal: 99 } as const;

export class SocketError extends Error {
  constructor(readonly errno: number) {
    super(errnoText(errno).toLowerCase());
  }
}

/** Runs a call that returns -1 for failure, and throws the reason. */
export function checked(call: () => number): number {
  const result = call();
  if (result < 0) throw new SocketError(lastErrno());
  return result;
}

/** A `sockaddr_in` or a `sockaddr_in6`. */
export function socketAddress(address: Uint8Array, port: number, scope: number = 0): Uint8Array {
  const bytes = new Uint8Array(SOCKADDR_IN6_BYTES);
  const view = new DataView(bytes.buffer);
  view.setUint16(0, isIpv4(address) ? AF_INET : AF_INET6, true);
  view.setUint16(2, port);
  if (isIpv4(address)) bytes.set(address.subarray(IPV4_OFFSET), 4);
  else bytes.set(address, 8);
  view.setUint32(24, scope, true);
  return bytes;
}

/** 0 if there is no such interface. */
export function interfaceIndex(name: string): number {
  return sockets().if_nametoindex(cString(name));
}

export function interfaceIndexes(): number[] {
  const list = sockets().if_nameindex() as Pointer | null;
  if (!list) return [];
  const indexes: number[] = [];
  for (let at = 0; read.u32(list, at) !== 0; at += NAME_INDEX_BYTES) indexes.push(read.u32(list, at));
  sockets().if_freenameindex(list);
  return indexes;
}

/** Tells with one system call which of several sets of sockets has something to read. */
export class ReadWatch {
  /** Each `pollfd` is two words: the descriptor, and the events asked for below those that came. */
  private readonly requests: Int32Array;
  private readonly owners: readonly number[];

  constructor(sets: readonly (readonly number[])[]) {
    this.requests = Int32Array.from(sets.flat().flatMap((descriptor) => [descriptor, POLLIN]));
    this.owners = sets.flatMap((set, index) => set.map(() => index));
  }

  /** The index of a set, or -1. It never waits. */
  firstReadable(): number {
    const { requests, owners } = this;
    if (sockets().poll(requests, owners.length, 0) <= 0) return -1;
    return owners.find((_, index) => requests[index * 2 + 1] !== POLLIN) ?? -1;
  }
}

/** Tells when a network interface has come, gone or changed its address. */
export class LinkWatch {
  private readonly descriptor = sockets().socket(AF_NETLINK, DATAGRAM_SOCKET, 0);
  private readonly scrap = new Uint8Array(1);

  /** Where netlink is forbidden it never reports a change. */
  constructor() {
    const address = Uint32Array.of(AF_NETLINK, 0, LINK_EVENTS);
    sockets().bind(this.descriptor, address, address.byteLength);
  }

  hasChanged(): boolean {
    let hasChanged = false;
    while (sockets().recv(this.descriptor, this.scrap, 1, 0) > 0) hasChanged = true;
    return hasChanged;
  }

  close(): void {
    sockets().close(this.descriptor);
  }
}
