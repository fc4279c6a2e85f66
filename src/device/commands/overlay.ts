import { clampVolume } from "../../settings/audio.ts";
import type { Play } from "../../settings/schedule-format.ts";
import type { Settings } from "../../settings/table.ts";

/** What the schedule lays over the stored sources and volume. It is never stored. */
export type Overlay = Play;

export function overlaidSettings(settings: Settings, { volume }: Overlay): Settings {
  return volume === undefined ? settings : { ...settings, volume: clampVolume(volume, settings) };
}

/** The stored sources stay behind the overlay's as backups, as far as there are numbers for them. */
export function overlaidUrls(stored: readonly string[], { urls = [] }: Overlay): readonly string[] {
  if (urls.length === 0) return stored;
  return [...new Set([...urls, ...stored])].filter((url) => url !== "").slice(0, stored.length);
}

/** What is left of it once somebody has set these. A channel picks a stored source, unless the overlay has channels. */
export function afterChange(overlay: Overlay, names: readonly string[]): Overlay {
  const { urls, volume } = overlay;
  const keepsUrls = !names.includes("channel") || urls?.some((url) => url.includes("$NUM$"));
  return { ...(urls && keepsUrls && { urls }), ...(volume !== undefined && !names.includes("volume") && { volume }) };
}
