import type { Pointer } from "bun:ffi";
import { lazyLibrary } from "./library.ts";

const libc = lazyLibrary({
  files: ["libc.so.6"],
  debianPackage: "libc6",
  symbols: {
    memcpy: { args: ["ptr", "ptr", "usize"], returns: "void" },
    memfd_create: { args: ["ptr", "u32"], returns: "i32" },
    write: { args: ["i32", "ptr", "usize"], returns: "i64" },
    access: { args: ["ptr", "i32"], returns: "i32" },
    poll: { args: ["ptr", "usize", "i32"], returns: "i32" },
    clock_gettime: { args: ["i32", "ptr"], returns: "i32" },
    isatty: { args: ["i32"], returns: "i32" },
    setsockopt: { args: ["i32", "i32", "i32", "ptr", "u32"], returns: "i32" },
    sched_setscheduler: { args: ["i32", "i32", "ptr"], returns: "i32" },
  },
});

const CLOCK_MONOTONIC = 1;
const MFD_CLOEXEC = 1;
const POLLOUT = 4;
const SOL_SOCKET = 1;
const SO_RCVLOWAT = 18;
const SCHED_FIFO = 1;
/** Keeps the runtime's compiler and collector threads, which this thread may start, at normal priority. */
const SCHED_RESET_ON_FORK = 0x4000_0000;

export function cString(text: string): Uint8Array {
  return new TextEncoder().encode(`${text}\0`);
}

let originMs: number | undefined;

/** Each thread's `performance.now()` counts from its own start. Adding this gives a time that all threads share. */
export function threadOriginMs(): number {
  if (originMs === undefined) {
    const time = new BigInt64Array(2);
    libc().clock_gettime(CLOCK_MONOTONIC, time);
    originMs = Number(time[0]) * 1000 + Number(time[1]) / 1e6 - performance.now();
  }
  return originMs;
}

export function copyBytes(target: Pointer, source: Pointer, lengthBytes: number): void {
  libc().memcpy(target, source, lengthBytes);
}

/** A file of these bytes that needs no writable or executable folder, and leaves nothing behind. */
export function memoryDescriptor(name: string, bytes: Uint8Array): number {
  const descriptor = libc().memfd_create(cString(name), MFD_CLOEXEC);
  if (descriptor < 0 || Number(libc().write(descriptor, bytes, bytes.length)) !== bytes.length) {
    throw new Error(`cannot hold ${name} in memory`);
  }
  return descriptor;
}

export function memoryFile(name: string, bytes: Uint8Array): string {
  return `/proc/self/fd/${memoryDescriptor(name, bytes)}`;
}

/** For the calling thread. False where the user may not have it. */
export function takeRealTimePriority(priority: number): boolean {
  return libc().sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, Int32Array.of(priority)) === 0;
}

/** Asking `process.stdout` would load the stream modules, which cost megabytes. */
export function isTerminal(descriptor: number): boolean {
  return libc().isatty(descriptor) === 1;
}

export function pathExists(path: string): boolean {
  return libc().access(cString(path), 0) === 0;
}

/** A TCP socket then counts as readable only once it holds this much, its window is full, or it has closed. */
export function setLowWaterMark(descriptor: number, bytes: number): void {
  libc().setsockopt(descriptor, SOL_SOCKET, SO_RCVLOWAT, Int32Array.of(bytes), 4);
}

/** False for a full pipe or a stopped terminal, where a write would block. */
export function canWrite(descriptor: number): boolean {
  // A `struct pollfd`: the descriptor, then the events asked for and those found, as two shorts.
  return libc().poll(Int32Array.of(descriptor, POLLOUT), 1, 0) !== 0;
}
