import { messageOf } from "../../common/fault.ts";
import type { Settings } from "../../settings/table.ts";
import type { DeviceEvent, LogEntry } from "./event.ts";
import type { EventLog } from "./event-log.ts";

/** Logs each event, and then hands it to the listeners. Its methods are bound, so that they can be handed on. */
export class EventHub {
  private readonly listeners = new Set<(event: DeviceEvent) => void>();

  constructor(
    private readonly eventLog: EventLog,
    private readonly settings: () => Settings,
    private readonly onLog: (entry: LogEntry) => void,
  ) {}

  readonly subscribe = (listener: (event: DeviceEvent) => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  readonly emit = (event: DeviceEvent): void => {
    this.record(event);
    for (const listener of [...this.listeners]) {
      try {
        listener(event);
      } catch (error) {
        this.record({ type: "notice", severity: "error", text: `internal error: ${messageOf(error)}` });
      }
    }
  };

  readonly log = (): LogEntry[] => this.eventLog.entries();

  private record(event: DeviceEvent): void {
    const entry = this.eventLog.add(event, this.settings());
    if (entry) this.onLog(entry);
  }
}
