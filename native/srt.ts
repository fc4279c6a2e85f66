import type { Pointer } from "bun:ffi";
import { isIpv4 } from "../src/common/ip-address.ts";
import { cString } from "./libc.ts";
import { lazyLibrary } from "./library.ts";
import { SOCKADDR_IN6_BYTES, SocketError, socketAddress } from "./socket.ts";

const FILES = ["libsrt-gnutls.so.1.5", "libsrt.so.1.5"];

const libsrt = lazyLibrary({
  files: FILES,
  debianPackage: "libsrt1.5-gnutls",
  symbols: {
    srt_startup: { args: [], returns: "i32" },
    srt_setloglevel: { args: ["i32"], returns: "void" },
    srt_create_socket: { args: [], returns: "i32" },
    srt_setsockflag: { args: ["i32", "i32", "ptr", "i32"], returns: "i32" },
    srt_bind: { args: ["i32", "ptr", "i32"], returns: "i32" },
    srt_listen: { args: ["i32", "i32"], returns: "i32" },
    srt_connect: { args: ["i32", "ptr", "i32"], returns: "i32" },
    srt_close: { args: ["i32"], returns: "i32" },
    srt_getsockstate: { args: ["i32"], returns: "i32" },
    srt_getrejectreason: { args: ["i32"], returns: "i32" },
    srt_getlasterror: { args: ["ptr"], returns: "i32" },
    srt_getlasterror_str: { args: [], returns: "cstring" },
    srt_bstats: { args: ["i32", "ptr", "i32"], returns: "i32" },
    srt_time_now: { args: [], returns: "i64" },
  },
});

const loader = lazyLibrary({
  files: ["libc.so.6"],
  debianPackage: "libc6",
  symbols: {
    dlopen: { args: ["ptr", "i32"], returns: "ptr" },
    dlsym: { args: ["ptr", "ptr"], returns: "ptr" },
  },
});

export const SrtOption = {
  RCVSYN: 2,
  SNDBUF: 5,
  PASSPHRASE: 26,
  PBKEYLEN: 27,
  RCVKMSTATE: 41,
  RCVLATENCY: 43,
  STREAMID: 46,
  ENFORCEDENCRYPTION: 53,
  IPV6ONLY: 54,
  PEERIDLETIMEO: 55,
} as const;
export const SrtState = { CONNECTING: 4, CONNECTED: 5 } as const;
export const KeyState = { UNSECURED: 0, SECURED: 2, NOSECRET: 3, BADSECRET: 4 } as const;
export const Rejection = { UNKNOWN: 0, PEER: 2, BACKLOG: 5, BADSECRET: 10, UNSECURE: 11, TIMEOUT: 16 } as const;
/** Where they lie in `SRT_TRACEBSTATS`. */
const Statistic = {
  pktRecvTotal: 16,
  pktRcvLossTotal: 28,
  pktRcvRetrans: 164,
  msRTT: 328,
  msRcvTsbPdDelay: 392,
} as const;
/** Room for what later releases add at the end. */
const STATISTICS_BYTES = 1024;
const SRT_EDUPLISTEN = 5011;
const SRT_EBINDCONFLICT = 5015;
const EADDRINUSE = 98;
const LOG_CRIT = 2;
const RTLD_NOW_NOLOAD = 2 | 4;
export const MAX_STREAM_ID_BYTES = 512;

/** Counted since the connection was made. */
export interface SrtStatistics {
  readonly received: number;
  readonly lost: number;
  readonly resent: number;
  readonly roundTripMs: number;
  readonly latencyMs: number;
}

const statisticsBytes = new Uint8Array(STATISTICS_BYTES);
const statistics = new DataView(statisticsBytes.buffer);
let isStarted = false;

function checked(result: number): number {
  if (result >= 0) return result;
  const errno = new Int32Array(1);
  const code = libsrt().srt_getlasterror(errno);
  if (code === SRT_EDUPLISTEN || code === SRT_EBINDCONFLICT) throw new SocketError(EADDRINUSE);
  throw errno[0] ? new SocketError(errno[0]) : new Error(String(libsrt().srt_getlasterror_str()).toLowerCase());
}

/** The address of one of libsrt's functions, for a thread in C. */
export function srtFunction(name: string): Pointer {
  const handle = FILES.map((file) => loader().dlopen(cString(file), RTLD_NOW_NOLOAD)).find(Boolean);
  return loader().dlsym(handle ?? null, cString(name)) as Pointer;
}

/** The clock by which libsrt stamps messages. */
export function srtNowMs(): number {
  return Number(libsrt().srt_time_now()) / 1000;
}

/** A socket of libsrt. A call can take 16 ms, so none may be made on the audio thread. */
export class SrtSocket {
  constructor(readonly id: number) {}

  /** It does not block. Throws a Fault if the library is missing. */
  static create(): SrtSocket {
    if (!isStarted) {
      // It would write each refusal and each loss to stderr.
      libsrt().srt_setloglevel(LOG_CRIT);
      checked(libsrt().srt_startup());
      isStarted = true;
    }
    const socket = new SrtSocket(checked(libsrt().srt_create_socket()));
    socket.set(SrtOption.RCVSYN, 0);
    return socket;
  }

  get state(): number {
    return libsrt().srt_getsockstate(this.id);
  }

  /** Why the other end would not connect. The library forgets a broken socket within a second or two. */
  get rejection(): number {
    return libsrt().srt_getrejectreason(this.id);
  }

  set(option: number, value: number | string): void {
    const bytes = typeof value === "string" ? new TextEncoder().encode(value) : Int32Array.of(value);
    checked(libsrt().srt_setsockflag(this.id, option, bytes, bytes.byteLength));
  }

  connect(address: Uint8Array, port: number): void {
    checked(libsrt().srt_connect(this.id, socketAddress(address, port), SOCKADDR_IN6_BYTES));
  }

  listen(address: Uint8Array, port: number, backlog: number): void {
    if (!isIpv4(address)) this.set(SrtOption.IPV6ONLY, 0);
    checked(libsrt().srt_bind(this.id, socketAddress(address, port), SOCKADDR_IN6_BYTES));
    checked(libsrt().srt_listen(this.id, backlog));
  }

  /** Null unless it is connected. */
  statistics(): SrtStatistics | null {
    if (libsrt().srt_bstats(this.id, statisticsBytes, 0) < 0) return null;
    return {
      received: Number(statistics.getBigInt64(Statistic.pktRecvTotal, true)),
      lost: statistics.getUint32(Statistic.pktRcvLossTotal, true),
      resent: statistics.getUint32(Statistic.pktRcvRetrans, true),
      roundTripMs: statistics.getFloat64(Statistic.msRTT, true),
      latencyMs: statistics.getInt32(Statistic.msRcvTsbPdDelay, true),
    };
  }

  close(): void {
    libsrt().srt_close(this.id);
  }
}
