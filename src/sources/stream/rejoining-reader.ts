import type { ByteReader } from "../../common/byte-reader.ts";
import { asFault, type Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";
import { ByteTail } from "./byte-tail.ts";
import { closedFault, findSequel, type Line, type Sequel } from "./sequel.ts";

export interface RejoinHost extends Line {
  /** False until the stream has given audio: there is nothing to keep up before that. */
  canRejoin(): boolean;
  /** The buffer is deep enough to take the stream in one lump a tick, which costs far less CPU. */
  mayRest(): boolean;
  /** The connection is mute, and may yet go on. */
  stalled(track: Track): void;
  /** With no fault, it may have been a file that has played to its end. */
  ended(track: Track, fault: Fault | null): void;
  spliced(track: Track): void;
}

/** A stream that gives more in one tick might fill the kernel's window, and is read as it comes. */
const MAX_LUMP_BYTES = 32_768;
/** Rivals that win this soon after each other are racing a server that sends in lumps, and not a dead connection. */
const RIVAL_RUN_MS = 20_000;
/** With less than this in the buffer, a lump is not waited for. */
const PATIENT_ABOVE_MS = 2500;

/**
 * The bytes of a live stream, across reconnects. Where a new connection overlaps the old one the two are spliced, and
 * the decoder never knows. Otherwise it ends, and `sequel` says what follows.
 */
export class RejoiningReader implements ByteReader {
  sequel: Exclude<Sequel, { kind: "splice" }> | null = null;
  private readonly tail = new ByteTail();
  private waiter: PromiseWithResolvers<Uint8Array | null> | null = null;
  private waitingSinceMs = 0;
  private search: AbortController | null = null;
  private isOver = false;
  private isResting = false;
  private lastReadBytes = 0;
  private isBroken = false;
  /** How many times the usual wait a mute connection gets. */
  private patience = 1;
  private rivalWonMs = Number.NEGATIVE_INFINITY;

  constructor(
    private track: Track,
    private readonly host: RejoinHost,
  ) {}

  read(): Promise<Uint8Array | null> {
    if (this.isOver) return Promise.resolve(null);
    this.waiter = Promise.withResolvers();
    this.isResting = this.lastReadBytes < MAX_LUMP_BYTES && this.host.mayRest() && this.track.rest?.() === true;
    if (!this.isResting) this.pull(this.track);
    return this.waiter.promise;
  }

  /** A silent connection gets a rival, and whichever delivers first goes on. */
  tick(stallMs: number): void {
    if (this.isResting && !this.isOver) this.pull(this.track);
    if (!this.waiter || this.search || !this.host.canRejoin()) return;
    const allowedMs = this.host.bufferMs() > PATIENT_ABOVE_MS ? stallMs * this.patience : stallMs;
    if (this.host.clock.nowMs() - this.waitingSinceMs < allowedMs) return;
    this.host.stalled(this.track);
    this.rejoin(false);
  }

  close(): void {
    this.isOver = true;
    this.search?.abort();
    this.track.reader.close();
    this.answer(null);
  }

  private pull(track: Track): void {
    this.isResting = false;
    this.waitingSinceMs = this.host.clock.nowMs();
    track.reader.read().then(
      (bytes) => (bytes ? this.onBytes(track, bytes) : this.onBreak(track, null)),
      (error) => this.onBreak(track, asFault(error)),
    );
  }

  private onBytes(track: Track, bytes: Uint8Array): void {
    if (track !== this.track || this.isOver) return;
    if (this.host.clock.nowMs() - this.rivalWonMs > RIVAL_RUN_MS) this.patience = 1;
    this.search?.abort();
    this.search = null;
    this.lastReadBytes = bytes.length;
    this.tail.add(bytes);
    this.answer(bytes);
  }

  private onBreak(track: Track, fault: Fault | null): void {
    if (track !== this.track || this.isOver) return;
    track.reader.close();
    if (this.host.canRejoin()) {
      this.isBroken = true;
      this.host.ended(track, fault ?? (track.mayBeFile ? null : closedFault()));
      if (!this.search) this.rejoin(fault === null);
      return;
    }
    if (fault) this.waiter?.reject(fault);
    this.close();
  }

  private rejoin(wasClean: boolean): void {
    const search = new AbortController();
    this.search = search;
    findSequel({ mark: this.tail.mark(), wasClean }, this.host, search.signal).then(
      (sequel) => (search.signal.aborted ? sequel.track?.reader.close() : this.follow(sequel)),
      (error) => search.signal.aborted || this.waiter?.reject(error),
    );
  }

  private follow(sequel: Sequel): void {
    this.search = null;
    if (sequel.kind !== "splice") {
      this.sequel = sequel;
      this.close();
      return;
    }
    if (!this.isBroken) this.noteRivalWon();
    this.isBroken = false;
    this.track.reader.close();
    this.track = sequel.track;
    this.host.spliced(sequel.track);
    this.pull(sequel.track);
  }

  private noteRivalWon(): void {
    const nowMs = this.host.clock.nowMs();
    if (nowMs - this.rivalWonMs <= RIVAL_RUN_MS) this.patience *= 2;
    this.rivalWonMs = nowMs;
  }

  private answer(bytes: Uint8Array | null): void {
    const waiter = this.waiter;
    this.waiter = null;
    waiter?.resolve(bytes);
  }
}
