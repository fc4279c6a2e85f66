import { readdirSync } from "node:fs";
import { lazyLibrary } from "./library.ts";
import { AF_INET, AF_INET6, SOCKADDR_IN6_BYTES, sockets } from "./socket.ts";

const libc = lazyLibrary({
  files: ["libc.so.6"],
  debianPackage: "libc6",
  symbols: {
    getsockname: { args: ["i32", "ptr", "ptr"], returns: "i32" },
    getpeername: { args: ["i32", "ptr", "ptr"], returns: "i32" },
    shutdown: { args: ["i32", "i32"], returns: "i32" },
  },
});

const IPPROTO_TCP = 6;
const TCP_INFO = 11;
const SHUT_RDWR = 2;
/** `tcpi_last_data_sent` and `tcpi_data_segs_out`, as 32-bit words of `struct tcp_info`. */
const LAST_SENT_WORD = 11;
const SEGMENTS_SENT_WORD = 39;

export interface TcpConnection {
  readonly descriptor: number;
  /** The same for all that come from one address. */
  readonly peer: string;
  readonly hasBeenAnswered: boolean;
  /** Since we last sent anything, or else since it opened. */
  readonly quietMs: number;
}

export function openDescriptors(): number[] {
  return readdirSync("/proc/self/fd").map(Number);
}

function addressOf(descriptor: number, call: "getsockname" | "getpeername"): { host: string; port: number } | null {
  const name = Buffer.alloc(SOCKADDR_IN6_BYTES);
  if (libc()[call](descriptor, name, Uint32Array.of(name.length)) !== 0) return null;
  const family = name.readUInt16LE(0);
  if (family !== AF_INET && family !== AF_INET6) return null;
  const host = family === AF_INET ? name.subarray(4, 8) : name.subarray(8, 24);
  return { host: host.toHex(), port: name.readUInt16BE(2) };
}

/** Null unless this descriptor is a TCP connection that was accepted on that port. */
export function connectionOn(port: number, descriptor: number): TcpConnection | null {
  const peer = addressOf(descriptor, "getsockname")?.port === port ? addressOf(descriptor, "getpeername") : null;
  if (peer === null) return null;
  const info = new Uint32Array(SEGMENTS_SENT_WORD + 1);
  if (sockets().getsockopt(descriptor, IPPROTO_TCP, TCP_INFO, info, Uint32Array.of(info.byteLength)) !== 0) return null;
  const hasBeenAnswered = info[SEGMENTS_SENT_WORD] !== 0;
  return { descriptor, peer: peer.host, hasBeenAnswered, quietMs: info[LAST_SENT_WORD] ?? 0 };
}

/** The descriptor stays with its owner, who sees the connection end and closes it. */
export function hangUp({ descriptor }: TcpConnection): void {
  libc().shutdown(descriptor, SHUT_RDWR);
}
