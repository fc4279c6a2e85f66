import type { ByteReader } from "../../common/byte-reader.ts";
import { asFault, type Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";
import { ByteTail } from "./byte-tail.ts";
import { closedFault, findSequel, type Line, type Sequel } from "./sequel.ts";

export interface RejoinHost extends Line {
  /** False until the stream has given audio: there is nothing to keep up before that. */
  canRejoin(): boolean;
  /** With no fault, the connection has only stalled, and may yet go on. */
  broke(track: Track, fault: Fault | null): void;
  spliced(track: Track): void;
}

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

  constructor(
    private track: Track,
    private readonly host: RejoinHost,
  ) {}

  read(): Promise<Uint8Array | null> {
    if (this.isOver) return Promise.resolve(null);
    this.waiter = Promise.withResolvers();
    this.waitingSinceMs = this.host.clock.nowMs();
    this.pull(this.track);
    return this.waiter.promise;
  }

  /** A silent connection gets a rival, and whichever delivers first goes on. */
  challengeIfStalled(stallMs: number): void {
    if (!this.waiter || this.search || this.host.clock.nowMs() - this.waitingSinceMs < stallMs) return;
    if (!this.host.canRejoin()) return;
    this.host.broke(this.track, null);
    this.rejoin(false);
  }

  close(): void {
    this.isOver = true;
    this.search?.abort();
    this.track.reader.close();
    this.answer(null);
  }

  private pull(track: Track): void {
    track.reader.read().then(
      (bytes) => (bytes ? this.onBytes(track, bytes) : this.onBreak(track, null)),
      (error) => this.onBreak(track, asFault(error)),
    );
  }

  private onBytes(track: Track, bytes: Uint8Array): void {
    if (track !== this.track || this.isOver) return;
    this.search?.abort();
    this.search = null;
    this.tail.add(bytes);
    this.answer(bytes);
  }

  private onBreak(track: Track, fault: Fault | null): void {
    if (track !== this.track || this.isOver) return;
    track.reader.close();
    if (this.host.canRejoin()) {
      this.host.broke(track, fault ?? closedFault());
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
    this.track.reader.close();
    this.track = sequel.track;
    this.waitingSinceMs = this.host.clock.nowMs();
    this.host.spliced(sequel.track);
    this.pull(sequel.track);
  }

  private answer(bytes: Uint8Array | null): void {
    const waiter = this.waiter;
    this.waiter = null;
    waiter?.resolve(bytes);
  }
}
