import type { PlayerEvent } from "../../player/player.ts";
import type { SettingName } from "../../settings/table.ts";
import type { Command } from "../commands/command.ts";
import type { ControlEvent } from "../commands/controls.ts";

export type Severity = "info" | "warning" | "error";

/** What a feature may announce. */
export type FeatureEvent =
  /** A line for the event log. */
  | { readonly type: "notice"; readonly severity: Severity; readonly text: string }
  | {
      readonly type: "update";
      readonly kind: "settings" | "firmware";
      readonly phase: "begins" | "succeeded" | "failed";
      readonly detail?: string;
    };

/** `origin` says who did it, in words for the log: "IR remote", "TCP 192.168.1.5". */
export type DeviceEvent =
  | PlayerEvent
  | FeatureEvent
  | ControlEvent
  /** Sent once it has run, so the status shows its outcome. `reboot` is sent before the box goes down. */
  | { readonly type: "command"; readonly command: Command; readonly origin: string }
  /** Also sent when a command changes volume, tone, channel, shuffle or repeat; `isByCommand` is then true. */
  | {
      readonly type: "settings";
      readonly names: readonly SettingName[];
      readonly origin: string;
      readonly isByCommand: boolean;
    }
  /** A feature has published a section of the status. */
  | { readonly type: "section"; readonly name: string };

export interface LogEntry {
  /** Counts up from 1. */
  readonly id: number;
  /** Wall-clock time. */
  readonly timeMs: number;
  readonly severity: Severity;
  readonly type: DeviceEvent["type"];
  /** One line, with no password. */
  readonly text: string;
}
