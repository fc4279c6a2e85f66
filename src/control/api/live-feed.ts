import type { ServerWebSocket } from "bun";
import { Refusal } from "../../device/access/refusal.ts";
import type { Device } from "../../device/device.ts";
import type { Call } from "../../device/features/route.ts";
import type { DeviceEvent, LogEntry } from "../../device/status/event.ts";
import type { Status } from "../../device/status/status.ts";
import type { Gate } from "../http/gate.ts";
import type { SocketOwner } from "../http/web-server.ts";

export const MAX_LIVE_CLIENTS = 32;
/** Often enough for a level meter. */
const STATUS_PERIOD_MS = 200;
/** After an event the status follows this soon, once for a whole burst of them. */
const PROMPT_MS = 20;
const POLICY_VIOLATION = 1008;

/** What `/api/live` sends, each as one JSON text. */
export type LiveMessage =
  | { readonly type: "status"; readonly status: Status }
  | { readonly type: "log"; readonly entries: readonly LogEntry[] }
  | { readonly type: "settings"; readonly names: readonly string[] };

type Socket = ServerWebSocket<SocketOwner>;

/** Sends the status and the log over WebSockets. With no client it does no work at all. */
export class LiveFeed {
  /** Each with the way to ask the access rules again. */
  private readonly sockets = new Map<Socket, () => Promise<void>>();
  private unsubscribe = (): void => {};
  private timer: Timer | undefined;
  private hasNews = false;
  private lastLogId = 0;

  constructor(
    private readonly device: Device,
    private readonly gate: Gate,
  ) {}

  upgrade(call: Call): void {
    if (this.sockets.size >= MAX_LIVE_CLIENTS) {
      throw new Refusal("busy", `at most ${MAX_LIVE_CLIENTS} clients may follow the live status`);
    }
    // The request is gone after the upgrade, and the later checks need its headers.
    const kept = { ...call, request: new Request(call.url.href, { headers: call.request.headers }) };
    const admit = (): Promise<void> => this.gate.admit(kept, { needs: "status", acts: false });
    const data: SocketOwner = { open: (socket) => this.add(socket, admit), close: (socket) => this.remove(socket) };
    if (!call.server.upgrade(call.request, { data })) throw new Refusal("bad-request", "this is a WebSocket");
  }

  /** Drops those who have signed out, or whose password or trust has been taken away. */
  recheck(): void {
    for (const [socket, admit] of this.sockets) admit().catch(() => socket.close(POLICY_VIOLATION, "sign in again"));
  }

  private add(socket: Socket, admit: () => Promise<void>): void {
    // The others get their news first, so that the newcomer's whole log overlaps with nothing that follows.
    this.sendLog();
    if (this.sockets.size === 0) this.unsubscribe = this.device.subscribe((event) => this.onEvent(event));
    this.sockets.set(socket, admit);
    this.tick();
    this.send({ type: "log", entries: this.device.log() }, [socket]);
  }

  private remove(socket: Socket): void {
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

  private send(message: LiveMessage, sockets: Iterable<Socket> = this.sockets.keys()): void {
    const text = JSON.stringify(message);
    for (const socket of sockets) socket.send(text);
  }
}
