export interface RemoteSection {
  readonly receiver: "off" | "connected" | "failed";
  /** The level of `remote.ini` that the next press will use. */
  readonly level: number;
  /** The last press that came by IR. `commands` is null if it has no line, and `count` grows with each press. */
  readonly lastKey: { readonly code: string; readonly commands: string | null; readonly count: number } | null;
}

/** The answer to `GET /api/remote`. */
export interface RemoteButtons {
  readonly buttons: readonly {
    readonly code: string;
    /** What the Barix remote calls it. */
    readonly label: string | null;
    readonly repeats: boolean;
    readonly levels: readonly string[];
  }[];
  /** False while the built-in `remote.ini` is in use. */
  readonly isOwn: boolean;
}

declare module "../../device/status/status.ts" {
  interface StatusSections {
    remote?: RemoteSection;
  }
}
