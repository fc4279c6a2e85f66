import type { ByteReader } from "../../common/byte-reader.ts";
import { asFault, type Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";
import { CLOSED, STARVED } from "./connection.ts";
import type { Break, Connected, Connector } from "./connector.ts";
import { ByteTail } from "./overlap.ts";

export interface SplicingHost {
  readonly connector: Connector;
  nextTick(): Promise<void>;
  /** False until the stream has given audio: there is nothing to keep up before that. */
  canRejoin(): boolean;
  /** The buffer is deep enough to take the stream in one burst a tick, which costs far less CPU. */
  mayRest(): boolean;
  /** The connection is mute, and may yet go on. */
  stalled(track: Track, fault: Fault): void;
  /** With no fault, it may have been a file that has played to its end. */
  ended(track: Track, fault: Fault | null): void;
  /** `wasHedged`: the old connection was still open. */
  spliced(connected: Connected, wasHedged: boolean): void;
}

/**
 * The bytes of a live stream, across reconnects. Where a new connection overlaps the old one the two are spliced, and
 * the decoder never knows. Otherwise it ends, and `successor` says what follows.
 */
export class SplicingReader implements ByteReader {
  /** Null where the programme has played out. */
  successor: Connected | null | undefined;
  private readonly tail = new ByteTail();
  private waiter: PromiseWithResolvers<Uint8Array | null> | null = null;
  private search: AbortController | null = null;

  /** `current` is null once it is closed. */
  constructor(
    private current: Connected | null,
    private readonly host: SplicingHost,
  ) {}

  read(): Promise<Uint8Array | null> {
    const { current, host } = this;
    if (!current) return Promise.resolve(null);
    this.waiter = Promise.withResolvers();
    const isResting = host.mayRest() && current.track.rest?.() === true;
    if (isResting) host.nextTick().then(() => this.pull(current));
    else this.pull(current);
    return this.waiter.promise;
  }

  /** A stalled connection is hedged with a second one, and whichever delivers first goes on. */
  hedge(): void {
    if (!this.current || this.search) return;
    this.host.stalled(this.current.track, STARVED);
    this.rejoin(this.current, false);
  }

  breakOf({ link }: Pick<Connected, "link">, wasClean: boolean): Break {
    return { mark: this.tail.mark(), wasClean, usualBurstMs: link.firstBytesMs ?? 0 };
  }

  close(): void {
    this.search?.abort();
    this.current?.link.close();
    this.current = null;
    this.answer(null);
  }

  private pull(from: Connected): void {
    from.link.read().then(
      (bytes) => from === this.current && (bytes ? this.onBytes(bytes) : this.onBreak(from, null)),
      (error) => from === this.current && this.onBreak(from, asFault(error)),
    );
  }

  private onBytes(bytes: Uint8Array): void {
    this.search?.abort();
    this.search = null;
    this.tail.add(bytes);
    this.answer(bytes);
  }

  private onBreak(from: Connected, fault: Fault | null): void {
    if (!this.host.canRejoin()) {
      // The link stays open, so that its deadline also bounds what the decoder does with the end.
      this.current = null;
      if (fault) this.waiter?.reject(fault);
      this.answer(null);
      return;
    }
    from.link.close(fault);
    this.host.ended(from.track, fault ?? (from.track.mayBeFile ? null : CLOSED));
    if (!this.search) this.rejoin(from, fault === null);
  }

  private rejoin(from: Connected, wasClean: boolean): void {
    const search = new AbortController();
    this.search = search;
    this.host.connector.connect(this.breakOf(from, wasClean), true, search.signal).then(
      (next) => (search.signal.aborted ? next?.link.close() : this.follow(from, next)),
      (error) => search.signal.aborted || this.waiter?.reject(error),
    );
  }

  private follow(from: Connected, next: Connected | null): void {
    this.search = null;
    if (next?.join !== "splice") {
      this.successor = next;
      this.close();
      return;
    }
    this.host.spliced(next, from.link.state !== "closed");
    this.current = next;
    from.link.close();
    this.pull(next);
  }

  private answer(bytes: Uint8Array | null): void {
    const { waiter } = this;
    this.waiter = null;
    waiter?.resolve(bytes);
  }
}
