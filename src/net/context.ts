import type { Clock } from "../common/clock.ts";

/** What a request depends on. Read afresh at each use, since settings change while a connection lasts. */
export interface NetOptions {
  readonly proxyUrl: string;
  /** The MAC address to name in a `Pragma` header, as a Barix unit does. */
  readonly pragmaMac?: string;
  /** A PEM file of further certificate authorities, or empty. */
  readonly caFile: string;
  /** The latest wall-clock time known to have passed, for boxes without a clock battery. */
  readonly timeFloorMs: number;
}

export type Header = readonly [name: string, value: string];

/** Headers that somebody gave with a URL. */
export interface GivenHeaders {
  readonly url: URL;
  readonly headers: readonly Header[];
}

/** The surroundings of every outgoing request: a source's, the fleet's or a firmware download's. */
export interface NetContext {
  readonly clock: Clock;
  options(): NetOptions;
  /** Of the configured URL and of each list's entry on the way here. A later one outranks an earlier one. */
  readonly givenHeaders?: readonly GivenHeaders[];
}
