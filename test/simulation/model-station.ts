import { sleep } from "../../src/common/clock.ts";
import { ErrorCode, Fault } from "../../src/common/fault.ts";
import { encodeFrames, FRAME_BYTES, FRAME_MS } from "./model-codec.ts";

/** `stalled` holds the bytes back and then delivers them; `hung` is a connection that never speaks again. */
export type StationState = "up" | "down" | "hung" | "stalled" | "trickling" | "silent";

const CONNECT_MS = 60;
const ANSWER_DEADLINE_MS = 8000;
const CHUNK_MS = 80;
const TRICKLE_SHARE = 0.3;
/** A station has been on air for a while when the simulation begins. */
const HEAD_START_MS = 60_000;

class Connection {
  isDead = false;
  ending: Fault | null | undefined;
  private chunks: (Uint8Array | string)[] = [];
  private waiter = null;
  readonly track;

  constructor(
    public sentBytes: number,
    location: string,
  ) {
    const read = () => {
      this.waiter = Promise.withResolvers();
      const { promise } = this.waiter;
      this.deliver();
      return promise;
    };
    const close = () => {
      this.chunks = [];
      this.end(null);
    };
    const backlog = () => ({
      bytes: this.chunks.reduce((sum, { length }) => sum + length, 0),
      listedMs: 0,
      full: false,
    });
    const rest = () => this.chunks.length === 0 && this.ending === undefined;
    this.track = { reader: { read, close }, pace: "live", isLocal: false, location, name: location, backlog, rest };
  }

  push(chunk: Uint8Array | string) {
    this.chunks.push(chunk);
    this.deliver();
  }

  end(fault: Fault | null) {
    this.ending = fault;
    this.deliver();
  }

  private deliver() {
    const { waiter } = this;
    if (!waiter) return;
    while (typeof this.chunks[0] === "string") this.track.onTitle?.(this.chunks.shift());
    if (this.chunks.length === 0 && this.ending === undefined) return;
    this.waiter = null;
    if (this.chunks.length === 0 && this.ending) waiter.reject(this.ending);
    else waiter.resolve(this.chunks.shift() ?? null);
  }
}

/** An Icecast-like station with a clock of its own. */
export class ModelStation {
  readonly url: string;
  state: StationState = "up";
  sentBytes = 0;
  connects = 0;
  connections: Connection[] = [];
  private silences: { from: number; to: number }[] = [];
  private title = "";
  private nowMs = 0;
  private sentMs = 0;

  constructor(
    readonly hz: number,
    readonly options: { burstMs?: number; ppm?: number; chunkMs?: number } = {},
  ) {
    this.url = `http://station-${hz}`;
  }

  /** The newest frame that the encoder has made. */
  get liveFrame() {
    return Math.floor((HEAD_START_MS + this.nowMs * (1 + (this.options.ppm ?? 0) / 1e6)) / FRAME_MS);
  }

  set(state: StationState, sinceMs = 0) {
    if (this.state === "silent") this.silences.at(-1).to = this.liveFrame;
    if (state === "silent")
      this.silences = [...this.silences.slice(-9), { from: this.liveFrame - sinceMs / FRAME_MS, to: Infinity }];
    for (const connection of this.connections) {
      if (state === "down") connection.end(new Fault(ErrorCode.noTcpResponse, "the connection was reset"));
      connection.isDead ||= state === "hung";
    }
    this.state = state;
  }

  setTitle(title: string) {
    this.title = title;
    for (const connection of this.connections) connection.push(title);
  }

  step(nowMs: number) {
    this.nowMs = nowMs;
    if (nowMs - this.sentMs < (this.options.chunkMs ?? CHUNK_MS)) return;
    const trickleBytes = Math.round((TRICKLE_SHARE * (nowMs - this.sentMs) * FRAME_BYTES) / FRAME_MS);
    this.sentMs = nowMs;
    this.connections = this.connections.filter(({ ending }) => ending === undefined);
    for (const connection of this.connections) {
      if (!connection.isDead && this.state !== "stalled")
        this.send(connection, this.state === "trickling" ? trickleBytes : Infinity);
    }
  }

  programme({ clock }) {
    const open = async (signal: AbortSignal) => {
      this.connects++;
      await sleep(clock, CONNECT_MS, signal);
      for (let waitedMs = 0; this.state === "stalled" && waitedMs < ANSWER_DEADLINE_MS; waitedMs += 500)
        await sleep(clock, 500, signal);
      if (this.state === "down") throw new Fault(ErrorCode.noTcpResponse, "the connection was refused");
      if (this.state === "hung" || this.state === "stalled") {
        if (this.state === "hung") await sleep(clock, ANSWER_DEADLINE_MS, signal);
        throw new Fault(ErrorCode.noHttpResponse, "no answer");
      }
      // Servers start anywhere, in the middle of a frame too.
      const burstBytes = ((this.options.burstMs ?? 4000) * FRAME_BYTES) / FRAME_MS;
      const connection = new Connection(this.liveFrame * FRAME_BYTES - burstBytes - 77, this.url);
      this.connections.push(connection);
      if (this.state !== "trickling") this.send(connection, Infinity);
      if (this.title) connection.push(this.title);
      return connection.track;
    };
    return { open, finished() {}, step: () => false, jump() {} };
  }

  private send(connection: Connection, limitBytes: number) {
    const from = connection.sentBytes;
    const to = Math.min(this.liveFrame * FRAME_BYTES, from + limitBytes);
    if (to <= from) return;
    const isOn = (frame) => !this.silences.some((span) => frame > span.from + 1 && frame <= span.to + 1);
    const bytes = encodeFrames(Math.floor(from / FRAME_BYTES), Math.ceil(to / FRAME_BYTES), this.hz, isOn);
    connection.push(bytes.subarray(from % FRAME_BYTES, (from % FRAME_BYTES) + to - from));
    connection.sentBytes = to;
    this.sentBytes += to - from;
  }
}
