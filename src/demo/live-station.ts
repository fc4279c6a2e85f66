import { createServer, type Server, type Socket } from "node:net";

/** An endless programme in packets of equal length, numbered from 0. */
export interface Feed {
  readonly contentType: string;
  readonly packetSeconds: number;
  /** Sent to each listener before the first packet. */
  readonly header?: Uint8Array;
  readonly silence: Uint8Array;
  packet(index: number): Uint8Array;
  titleAt?(index: number): string;
}

/**
 * - killed: resets every connection.
 * - hung: keeps connections open and sends nothing, for good to those it had.
 * - trickling: sends a byte a second, for good to those it had.
 * - silent: sends encoded silence.
 */
export type Condition = "healthy" | "killed" | "hung" | "trickling" | "silent";

export interface StationOptions {
  readonly name: string;
  readonly feed: Feed;
  /** How much of the past a new listener gets at once. Icecast's 64 KiB are 4 s at 128 kbit/s. */
  readonly burstSeconds?: number;
  /** By default, any free one. */
  readonly port?: number;
}

interface Listener {
  readonly socket: Socket;
  readonly wantsTitles: boolean;
  nextPacket: number;
  bytesUntilTitle: number;
  title: string;
  stuck?: "hung" | "trickling";
}

const SEND_INTERVAL_MS = 80;
const TITLE_INTERVAL_BYTES = 16_000;
const TITLE_BLOCK_BYTES = 16;
/** Like Icecast, drop a listener who has stopped reading instead of queueing for it. */
const MAX_QUEUED_BYTES = 4 << 20;

function titleBlock(title: string): Uint8Array {
  const text = Buffer.from(`StreamTitle='${title}';`);
  const blocks = Math.ceil(text.length / TITLE_BLOCK_BYTES);
  return Buffer.concat([Uint8Array.of(blocks), text], 1 + blocks * TITLE_BLOCK_BYTES);
}

/** An Icecast-like station on loopback, which fails on cue. */
export class LiveStation {
  url = "";
  /** Overrides the feed's titles. */
  title: string | undefined;
  connections = 0;
  sentBytes = 0;
  private current: Condition = "healthy";
  private readonly startMs = performance.now();
  private readonly burstSeconds: number;
  private readonly server: Server = createServer((socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private readonly listeners = new Set<Listener>();
  private readonly timers = [
    setInterval(() => this.sendToAll(), SEND_INTERVAL_MS),
    setInterval(() => this.trickle(), 1000),
  ];
  /** The packets of the last dead air, which a later burst must repeat as they were. */
  private deadAir = { from: 0, to: 0 };

  private constructor(private readonly options: StationOptions) {
    this.burstSeconds = options.burstSeconds ?? 4;
  }

  static async start(options: StationOptions): Promise<LiveStation> {
    const station = new LiveStation(options);
    const { server } = station;
    await new Promise<void>((resolve, reject) =>
      server.once("error", reject).listen(options.port ?? 0, "127.0.0.1", resolve),
    );
    station.url = `http://127.0.0.1:${(server.address() as { port: number }).port}/${encodeURIComponent(options.name)}`;
    return station;
  }

  get condition(): Condition {
    return this.current;
  }

  get listenerCount(): number {
    return this.listeners.size;
  }

  set(condition: Condition): void {
    if (condition === this.current) return;
    if (this.current === "silent") this.deadAir.to = this.liveEdge();
    if (condition === "silent") this.deadAir = { from: this.liveEdge(), to: Number.POSITIVE_INFINITY };
    if (condition === "killed") for (const socket of this.sockets) socket.resetAndDestroy();
    if (condition === "hung" || condition === "trickling")
      for (const listener of this.listeners) listener.stuck = condition;
    this.current = condition;
  }

  close(): void {
    for (const timer of this.timers) clearInterval(timer);
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private packetAt(secondsAgo: number): number {
    const seconds = (performance.now() - this.startMs) / 1000 + this.burstSeconds - secondsAgo;
    return Math.floor(seconds / this.options.feed.packetSeconds);
  }

  private liveEdge(): number {
    return this.packetAt(0);
  }

  private accept(socket: Socket): void {
    this.connections++;
    this.sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => this.sockets.delete(socket));
    if (this.current === "killed") socket.resetAndDestroy();
    else socket.once("data", (request) => this.current === "hung" || this.answer(socket, String(request)));
  }

  private answer(socket: Socket, request: string): void {
    const { name, feed } = this.options;
    const wantsTitles = /^icy-metadata:\s*1/im.test(request);
    const interval = wantsTitles ? `icy-metaint: ${TITLE_INTERVAL_BYTES}\r\n` : "";
    socket.write(`HTTP/1.0 200 OK\r\nContent-Type: ${feed.contentType}\r\nicy-name: ${name}\r\n${interval}\r\n`);
    const nextPacket = this.packetAt(this.burstSeconds);
    const listener: Listener = { socket, wantsTitles, nextPacket, bytesUntilTitle: TITLE_INTERVAL_BYTES, title: "" };
    if (this.current === "trickling") listener.stuck = "trickling";
    this.listeners.add(listener);
    socket.on("close", () => this.listeners.delete(listener));
    if (feed.header) this.send(listener, feed.header);
    this.catchUp(listener);
  }

  private sendToAll(): void {
    for (const listener of this.listeners) this.catchUp(listener);
  }

  private catchUp(listener: Listener): void {
    if (listener.stuck) return;
    const { feed } = this.options;
    const packets: Uint8Array[] = [];
    for (const edge = this.liveEdge(); listener.nextPacket < edge; listener.nextPacket++) {
      const isSilent = listener.nextPacket >= this.deadAir.from && listener.nextPacket < this.deadAir.to;
      packets.push(isSilent ? feed.silence : feed.packet(listener.nextPacket));
    }
    this.send(listener, Buffer.concat(packets));
    if (listener.socket.writableLength > MAX_QUEUED_BYTES) listener.socket.destroy();
  }

  private trickle(): void {
    for (const listener of this.listeners) if (listener.stuck === "trickling") this.send(listener, Uint8Array.of(0));
  }

  private send(listener: Listener, audio: Uint8Array): void {
    const parts: Uint8Array[] = [];
    let rest = audio;
    while (listener.wantsTitles && rest.length >= listener.bytesUntilTitle) {
      const title = this.title ?? this.options.feed.titleAt?.(listener.nextPacket) ?? "";
      parts.push(
        rest.subarray(0, listener.bytesUntilTitle),
        title === listener.title ? Uint8Array.of(0) : titleBlock(title),
      );
      rest = rest.subarray(listener.bytesUntilTitle);
      listener.title = title;
      listener.bytesUntilTitle = TITLE_INTERVAL_BYTES;
    }
    listener.bytesUntilTitle -= rest.length;
    this.sentBytes += audio.length;
    if (audio.length > 0 && !listener.socket.destroyed) listener.socket.write(Buffer.concat([...parts, rest]));
  }
}
