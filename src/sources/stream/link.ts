import type { ByteReader } from "../../common/byte-reader.ts";
import type { Fault } from "../../common/fault.ts";
import type { Track } from "../track.ts";
import { advance, type Connection, type ConnectionEvent, type Moment } from "./connection.ts";
import { profileOf } from "./profile.ts";

/** One connection's state, and the socket or file that goes with it. What it does next is up to `advance`. */
export class Link {
  connection: Connection = { state: "backing-off", deadlineMs: Infinity };
  track: Track | null = null;
  /** The track's own, unless bytes were held back and come first. */
  reader: ByteReader | null = null;
  /** How long the first bytes followed the answer. */
  firstBytesMs: number | null = null;
  private openedMs = 0;
  private readingSinceMs = Infinity;
  private readonly closing = new AbortController();
  private change: PromiseWithResolvers<void> | null = null;

  constructor(private readonly moment: () => Moment) {}

  get state(): Connection["state"] {
    return this.connection.state;
  }

  get fault(): Fault | null {
    return this.connection.state === "closed" ? this.connection.fault : null;
  }

  /** Aborts when it closes. */
  get signal(): AbortSignal {
    return this.closing.signal;
  }

  send(event: ConnectionEvent): void {
    const before = this.state;
    this.connection = advance(this.connection, event, this.moment(), profileOf(this.track));
    if (this.state === before) return;
    this.change?.resolve();
    this.change = null;
    if (this.state !== "closed") return;
    this.closing.abort(this.fault ?? undefined);
    this.track?.reader.close();
  }

  /** A read that has waited for `muteAfterMs` makes it mute. */
  tick(muteAfterMs: number = Infinity): void {
    this.send({ type: "tick", isMute: this.moment().nowMs - this.readingSinceMs >= muteAfterMs });
  }

  attach(track: Track, event: ConnectionEvent): void {
    if (this.state === "closed") {
      track.reader.close();
      return;
    }
    this.track = track;
    this.reader = track.reader;
    this.openedMs = this.moment().nowMs;
    this.send(event);
  }

  /** A live stream's next bytes. If a deadline closes it meanwhile, rejects with that fault. */
  async read(): Promise<Uint8Array | null> {
    this.readingSinceMs = this.moment().nowMs;
    const bytes = (await this.reader?.read()) ?? null;
    this.readingSinceMs = Infinity;
    if (this.fault) throw this.fault;
    this.firstBytesMs ??= this.moment().nowMs - this.openedMs;
    if (bytes) this.send({ type: "bytes" });
    return bytes;
  }

  async whileIn(...states: readonly Connection["state"][]): Promise<void> {
    while (states.includes(this.state)) {
      this.change ??= Promise.withResolvers();
      await this.change.promise;
    }
  }

  close(fault: Fault | null = null): void {
    this.send({ type: "closed", fault });
  }
}
