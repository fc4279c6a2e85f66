import type { Settings } from "../settings/table.ts";
import type { SourceOptions } from "./track.ts";
import { expandVariables } from "./url-variables.ts";

/** This code was written after that day, so a wall clock that shows an earlier one has not been set. */
export const EARLIEST_TIME_MS = Date.UTC(2026, 11, 1);

export function sourceOptions(settings: Settings, lastKnownTimeMs: number = EARLIEST_TIME_MS): SourceOptions {
  return {
    // Filling in a variable reads the network's files, which most callers have no need of.
    get proxyUrl(): string {
      return expandVariables(settings.proxy_url, settings);
    },
    pragmaMac: settings.barix_mac,
    titleCharset: settings.title_charset,
    caFile: settings.ca_file,
    timeFloorMs: Math.max(lastKnownTimeMs, EARLIEST_TIME_MS),
    mediaDir: settings.media_dir || process.cwd(),
    shuffle: settings.shuffle,
    repeat: settings.repeat,
  };
}
