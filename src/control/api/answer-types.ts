// Types only, so that the web UI can import them without the server's code.

import type { Settings } from "../../settings/table.ts";

export interface SessionState {
  readonly hasPassword: boolean;
  /** This visitor may do everything: by a session, or in the demo. */
  readonly isSignedIn: boolean;
  /** There is none yet, and this visitor may set it. */
  readonly canSetPassword: boolean;
  readonly isDemo: boolean;
}

export interface ImportResult {
  readonly settings: Settings;
  /** What was left as it is, and why. */
  readonly warnings: readonly string[];
}

export type { UrlTest } from "../../sources/probe/probe.ts";
