import type { Clock } from "../../common/clock.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";
import { HeldConnection } from "./held-connection.ts";

/** The overlap is waited for until the buffer is down to this, which is still ahead of any fail-over. */
const GIVE_UP_BUFFER_MS = 1200;
/** A burst needs this long to arrive. */
const SHORTEST_SEARCH_MS = 150;
/** More than a server that does not call itself a station sends as a burst. */
const FILE_PROOF_BYTES = 256 * 1024;
/** How long a connection that has nothing new is kept, before a fresh one is asked. */
const STALE_WAIT_MS = 8000;

export const STALE: Fault = new Fault(
  ErrorCode.timedOut,
  "the server only repeats what it has already sent: the station's encoder may be down",
);

/**
 * What follows a live connection that has ended.
 * - `splice`: the same stream, from the very next byte.
 * - `jump`: a stream that does not join on. `heldBytes` of it have arrived, and may be more than the buffer needs.
 * - `next`: another track, to be played whole, or null at the end of the list.
 */
export type Sequel =
  | { readonly kind: "splice"; readonly track: Track }
  | { readonly kind: "jump"; readonly track: Track; readonly heldBytes: number }
  | { readonly kind: "next"; readonly track: Track | null };

export interface Line {
  readonly clock: Clock;
  /** Retries until it has a track, or the list has ended. */
  connect(signal: AbortSignal): Promise<Track | null>;
  /** A connection gave nothing to go on with. */
  failed(track: Track, fault: Fault): void;
  /** The new connection ends where the old one did, and is waited on. */
  noteStale(): void;
  nextTick(): Promise<void>;
  bufferMs(): number;
}

export interface Break {
  /** The last bytes that were received, if they can be recognised. */
  readonly mark: Uint8Array | null;
  /** The server closed in good order, so what it sent may have been a file of unstated length. */
  readonly wasClean: boolean;
}

export function closedFault(): Fault {
  return new Fault(ErrorCode.noHttpResponse, "the server closed the stream");
}

function unjoined(held: HeldConnection, isFile: boolean, heldBytes: number = held.lengthBytes): Sequel {
  const track = held.release(0);
  return isFile ? { kind: "next", track } : { kind: "jump", track, heldBytes };
}

async function examine(
  track: Track,
  { mark, wasClean }: Break,
  line: Line,
  signal: AbortSignal,
): Promise<Sequel | Fault> {
  const held = new HeldConnection(track);
  const sinceMs = line.clock.nowMs();
  for (;;) {
    await Promise.race([held.gather(), line.nextTick()]);
    signal.throwIfAborted();
    const { lengthBytes } = held;
    const joinByte = mark ? held.findEndOf(mark) : -1;
    // With nothing after the mark, it is either a stalled encoder's old burst or the same file again.
    if (joinByte >= 0 && joinByte < lengthBytes) return { kind: "splice", track: held.release(joinByte) };
    if (held.fault) return held.fault;
    if (held.isEnded && lengthBytes === 0) return closedFault();
    if (held.isEnded && joinByte >= 0 && !track.mayBeFile) return STALE;
    if (held.isEnded || held.isFull) return unjoined(held, wasClean, 0);
    const isOutOfTime = line.bufferMs() < GIVE_UP_BUFFER_MS && line.clock.nowMs() - sinceMs >= SHORTEST_SEARCH_MS;
    if (lengthBytes === 0 || !isOutOfTime) continue;
    if (joinByte < 0) return unjoined(held, wasClean && track.mayBeFile === true && lengthBytes >= FILE_PROOF_BYTES);
    if (line.clock.nowMs() - sinceMs > STALE_WAIT_MS) return STALE;
    line.noteStale();
  }
}

/** Connects again, and looks in the new connection's burst for the place where the old one broke off. */
export async function findSequel(broken: Break, line: Line, signal: AbortSignal): Promise<Sequel> {
  for (;;) {
    const track = await line.connect(signal);
    if (track?.pace === "segmented") return { kind: "jump", track, heldBytes: 0 };
    if (track?.pace !== "live") return { kind: "next", track };
    let outcome: Sequel | Fault | undefined;
    try {
      outcome = await examine(track, broken, line, signal);
    } finally {
      if (outcome === undefined || outcome instanceof Fault) track.reader.close();
    }
    if (!(outcome instanceof Fault)) return outcome;
    line.failed(track, outcome);
  }
}
