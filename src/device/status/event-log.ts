import { printable } from "../../common/printable.ts";
import { describePlayerEvent } from "../../player/describe-event.ts";
import { isJson, isSecret, type Settings } from "../../settings/table.ts";
import { shownValue } from "../store/shown-settings.ts";
import type { DeviceEvent, LogEntry, Severity } from "./event.ts";

/** Each type of event has this much room of its own, so that titles or commands cannot push the failures out. */
const ENTRIES_PER_TYPE = 200;
const MAX_TEXT_LENGTH = 500;
/** A controller that repeats one command makes one line in this time. */
const REPEAT_WINDOW_MS = 60_000;

type Line = readonly [severity: Severity, text: string];

function describe(event: DeviceEvent, settings: Settings): Line | null {
  switch (event.type) {
    case "notice":
      return [event.severity, event.text];
    case "update":
      return [
        event.phase === "failed" ? "error" : "info",
        `${event.kind} update ${event.phase}${event.detail ? `: ${event.detail}` : ""}`,
      ];
    case "command": {
      const { type, ...fields } = event.command;
      return ["info", `command from ${event.origin}: ${[type, ...Object.values(fields)].join(" ")}`];
    }
    case "settings": {
      const changes = event.names.map((name) =>
        isSecret(name) || isJson(name) ? name : `${name}=${shownValue(name, settings[name])}`,
      );
      return event.isByCommand ? null : ["info", `settings changed by ${event.origin}: ${changes.join(", ")}`];
    }
    case "standby":
      return ["info", `standby ${event.isOn ? "begins" : "ends"}`];
    case "sleep":
    case "mute":
    case "digits":
    case "contacts":
    case "section":
      return null;
    case "source-failed":
    case "skipped":
      return ["warning", describePlayerEvent(event)];
    case "message":
      return event.kind === "announcement" ? null : ["info", describePlayerEvent(event)];
    case "announcement":
      return event.state === "played" ? null : [event.reason ? "warning" : "info", describePlayerEvent(event)];
    case "forward":
      return [event.fault ? "error" : "info", describePlayerEvent(event)];
    case "silence":
      return [event.isSilent ? "error" : "info", describePlayerEvent(event)];
    case "output":
      return [event.fault ? "error" : event.warning ? "warning" : "info", describePlayerEvent(event)];
    default:
      return ["info", describePlayerEvent(event)];
  }
}

export class EventLog {
  private readonly byType = new Map<DeviceEvent["type"], LogEntry[]>();
  private last: LogEntry | undefined;
  private readonly lastRestoredId: number;

  /** Goes on from the entries of earlier runs. */
  constructor(restored: readonly LogEntry[]) {
    for (const entry of restored) if (entry.id > this.lastId) this.keep(entry);
    this.lastRestoredId = this.lastId;
  }

  get lastId(): number {
    return this.last?.id ?? 0;
  }

  /** Moves the entries that this run has dated up to `untilMs`, by a wall clock that has since been put right. */
  redate(untilMs: number, byMs: number): void {
    const isMisdated = ({ id, timeMs }: LogEntry): boolean => id > this.lastRestoredId && timeMs <= untilMs;
    for (const [type, entries] of this.byType) {
      const redated = entries.map((entry) => (isMisdated(entry) ? { ...entry, timeMs: entry.timeMs + byMs } : entry));
      this.byType.set(type, redated);
    }
  }

  entries(): LogEntry[] {
    return [...this.byType.values()].flat().sort((a, b) => a.id - b.id);
  }

  /** Returns the entry, or null for an event that is not logged. */
  add(event: DeviceEvent, settings: Settings): LogEntry | null {
    const line = describe(event, settings);
    if (line === null) return null;
    const text = printable(line[1].slice(0, MAX_TEXT_LENGTH));
    const timeMs = Date.now();
    const isRepeat = text === this.last?.text && Math.abs(timeMs - this.last.timeMs) < REPEAT_WINDOW_MS;
    if (isRepeat && event.type === "command") return null;
    return this.keep({ id: this.lastId + 1, timeMs, severity: line[0], type: event.type, text });
  }

  private keep(entry: LogEntry): LogEntry {
    const entries = this.byType.get(entry.type) ?? [];
    if (entries.push(entry) > ENTRIES_PER_TYPE) entries.shift();
    this.byType.set(entry.type, entries);
    this.last = entry;
    return entry;
  }
}
