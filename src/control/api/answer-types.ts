// Types only, so that the web UI can import them without the server's code.

import type { Preset } from "../../settings/presets.ts";
import type { Settings } from "../../settings/table.ts";

export interface SessionState {
  readonly hasPassword: boolean;
  /** This visitor may do everything: by a session, or in the demo. */
  readonly isSignedIn: boolean;
  /** This visitor has signed in with the staff's password. */
  readonly isStaff: boolean;
  /** There is none yet, and this visitor may set it. */
  readonly canSetPassword: boolean;
  readonly isDemo: boolean;
}

export interface ImportResult {
  readonly settings: Settings;
  /** What was left as it is, and why. */
  readonly warnings: readonly string[];
}

export interface StaffState {
  /** The box's. */
  readonly name: string;
  readonly condition: "playing" | "backup" | "muted" | "message" | "connecting" | "off" | "fault";
  readonly title: string;
  readonly volume: number;
  readonly lowestVolume: number;
  readonly highestVolume: number;
  /** Null while the schedule plays sources of its own. */
  readonly channel: number | null;
  readonly presets: readonly Preset[];
  /** Each path is in the library. */
  readonly announcements: readonly { readonly path: string; readonly name: string }[];
}

export type { UrlTest } from "../../sources/probe/probe.ts";
export type { AnnouncedStream, SapListing } from "../../sources/sap/describe-session.ts";
