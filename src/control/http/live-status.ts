import type { ServerWebSocket, WebSocketHandler } from "bun";
import type { Device } from "../../device/device.ts";
import type { DeviceEvent, LogEntry } from "../../device/status/event.ts";
import type { Status } from "../../device/status/status.ts";

export const MAX_LIVE_CLIENTS = 32;
/** Often enough for a level meter. */
const STATUS_PERIOD_MS = 200;
/** After an event the status follows this soon, once for a whole burst of them. */
const PROMPT_MS = 20;
/** A client that has fallen this far behind is dropped. */
const MAX_UNSENT_BYTES = 256 * 1024;
const POLICY_VIOLATION = 1008;

/** What `/api/live` sends, each as one JSON text. */
export type LiveMessage =
  | { readonly type: "status"; readonly status: Status }
  | { readonly type: "log"; readonly entries: readonly LogEntry[] }
  | { readonly type: "settings"; readonly names: readonly string[] };

export interface LiveClient {
  /** Asks the access rules again. */
  isStillAllowed(): Promise<boolean>;
}

/** Sends the status and the log over WebSockets. With no client it does no work at all. */
export class LiveStatus {
  private readonly sockets = new Set<ServerWebSocket<LiveClient>>();
  private unsubscribe = (): void => {};
  private timer: Timer | undefined;
  private hasNews = false;
  private lastLogId = 0;

  readonly handler: WebSocketHandler<LiveClient> = {
    maxPayloadLength: 1024,
    backpressureLimit: MAX_UNSENT_BYTES,
    closeOnBackpressureLimit: true,
    open: (socket) => this.add(socket),
    close: (socket) => this.remove(socket),
    // Commands go through the HTTP routes, where the access rules are.
    message: () => {},
  };

  constructor(private readonly device: Device) {}

  get isFull(): boolean {
    return this.sockets.size >= MAX_LIVE_CLIENTS;
  }

  /** Drops those who have signed out, or whose password or trust has been taken away. */
  recheck(): void {
    for (const socket of this.sockets) {
      void socket.data
        .isStillAllowed()
        .then((isAllowed) => isAllowed || socket.close(POLICY_VIOLATION, "sign in again"));
    }
  }

  private add(socket: ServerWebSocket<LiveClient>): void {
    // The others get their news first, so that the newcomer's whole log overlaps with nothing that follows.
    this.sendLog();
    if (this.sockets.size === 0) this.unsubscribe = this.device.subscribe((event) => this.onEvent(event));
    this.sockets.add(socket);
    this.tick();
    this.send({ type: "log", entries: this.device.log() }, [socket]);
  }

  private remove(socket: ServerWebSocket<LiveClient>): void {
    this.sockets.delete(socket);
    if (this.sockets.size > 0) return;
    this.unsubscribe();
    clearTimeout(this.timer);
  }

  private onEvent(event: DeviceEvent): void {
    if (event.type === "settings" && !event.isByCommand) {
      this.send({ type: "settings", names: event.names });
      this.recheck();
    }
    if (!this.hasNews) this.tickAfter(PROMPT_MS);
    this.hasNews = true;
  }

  private tickAfter(delayMs: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.tick(), delayMs);
  }

  private tick(): void {
    this.tickAfter(STATUS_PERIOD_MS);
    this.send({ type: "status", status: this.device.status() });
    if (this.hasNews) this.sendLog();
    this.hasNews = false;
  }

  private sendLog(): void {
    const entries = this.device.log().filter((entry) => entry.id > this.lastLogId);
    this.lastLogId = entries.at(-1)?.id ?? this.lastLogId;
    if (entries.length > 0) this.send({ type: "log", entries });
  }

  private send(message: LiveMessage, sockets: Iterable<ServerWebSocket<LiveClient>> = this.sockets): void {
    const text = JSON.stringify(message);
    for (const socket of sockets) socket.send(text);
  }
}
